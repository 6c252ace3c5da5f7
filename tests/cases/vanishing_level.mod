// No steady state exists (exp(y) = 0). Dynare 5.3 also accepts it, with y to e 442413 at horizon 0; a refusal is right.
var x y; varexo e;
model;
x = 0.5*x(-1) + e;
x = exp(y);
end;
initval; x = 1; y = 0; end;
shocks; var e; stderr 1; end;
stoch_simul(order=1, irf=12, nograph, nomoments, noprint);
