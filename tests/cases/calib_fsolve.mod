// Dynare 5.3: y to e is 1 at horizon 0 and 0.145898034 at horizon 4.
var y; varexo e; parameters rho gain;
root = fzero(@(q) q^2 + q - 1, 0.5);
rho = root;
gain = 1;
model(linear); y = rho*y(-1) + gain*e; end;
shocks; var e; stderr 1; end;
stoch_simul(order=1, irf=12, nograph, nomoments, noprint);
