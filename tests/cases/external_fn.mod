// Dynare 5.3: y to e is 2 at horizon 0 and 0.4802 at horizon 4.
var y; varexo e; parameters rho;
rho = 0.7;
external_function(name=external_fn_twice, nargs=1);
model; y = rho*y(-1) + external_fn_twice(e); end;
shocks; var e; stderr 1; end;
stoch_simul(order=1, irf=12, nograph, nomoments, noprint);
