// Dynare 5.3: y to e is 0.769230769 at horizon 0 and 0.0996923077 at horizon 4.
var y x; varexo e; parameters rho level;
rho = 0.6;
level = 2;
model;
log(x) = (1-rho)*log(level) + rho*log(x(-1)) + e;
y^3 + y = 5*x;
end;
shocks; var e; stderr 1; end;
stoch_simul(order=1, irf=12, nograph, nomoments, noprint);
