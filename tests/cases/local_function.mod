// Dynare 5.3: y to e is 2 at horizon 0 and 0.4802 at horizon 4.
var y; varexo e; parameters rho gain;
rho = 0.7; gain = 2;
model(linear); y = rho*y(-1) + gain*e; end;
function show(v)
disp(v)
end
shocks; var e; stderr 1; end;
stoch_simul(order=1, irf=12, nograph, nomoments, noprint);
