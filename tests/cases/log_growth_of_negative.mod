// Dynare 5.3: y to e is -0.5 at horizon 0 and 0.03125 at horizon 4.
var y net; varexo e;
model;
net = 0.5*net(-1) - 1 + e;
y = log(net) - log(net(-1));
end;
initval; net = -2; y = 0; end;
shocks; var e; stderr 1; end;
stoch_simul(order=1, irf=12, nograph, nomoments, noprint);
