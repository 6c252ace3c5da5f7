// Long leads and lags inside curved expressions, shocks at other dates, an expectation, and correlated shocks.
var x z p q b f;
varexo u e;
parameters rho; rho = 0.6;
model;
  x = rho*x(-1) + 0.2*x(-3) + u + 0.3*e(-2);
  log(z) = 0.5*log(z(-1)) + e;
  p = 0.4*p(+2)*z(+1)/exp(x) + 0.6*exp(x(+3) + u)*z(-2);
  q = 0.5*sqrt(q(+1)*q(-1))*exp(u(+1)) + 0.5*p(+2)/z(+3);
  b = z*exp(e(+2) + x(+1))/(1 + x(-1)^2);
  f = expectation(-1)(q^2);
end;
steady_state_model; x = 0; z = 1; p = 1; q = 1; b = 1; f = 1; end;
shocks; var u; stderr 0.05; var e; stderr 0.04; corr u, e = -0.5; end;
