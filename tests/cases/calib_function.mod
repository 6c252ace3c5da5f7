// Dynare 5.3: y to e is 1 at horizon 0 and 0.25 at horizon 4.
var y; varexo e; parameters rho gain;
rho = calib_function_decay(2);
gain = 1;
model(linear); y = rho*y(-1) + gain*e; end;
shocks; var e; stderr 1; end;
stoch_simul(order=1, irf=12, nograph, nomoments, noprint);
