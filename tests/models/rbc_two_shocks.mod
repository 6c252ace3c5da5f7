// A small real business cycle model with a labour wedge, in logs
var y c k n i z g;
varexo ez eg;
parameters alpha beta delta psi rho_z rho_g habit;
alpha=0.33; beta=0.99; delta=0.025; psi=1.8; rho_z=0.95; rho_g=0.9; habit=0;
model;
#mu = 1/(exp(c)-habit*exp(c(-1)));
#mu1 = 1/(exp(c(+1))-habit*exp(c));
mu = beta*mu1*(1-delta+alpha*exp(y(+1)-k));
psi*exp(g)/(1-exp(n)) = mu*(1-alpha)*exp(y-n);
y = z + alpha*k(-1) + (1-alpha)*n;
exp(y) = exp(c)+exp(i);
exp(k) = (1-delta)*exp(k(-1)) + exp(i);
z = rho_z*z(-1)+ez;
g = rho_g*g(-1)+eg;
end;
initval; y=0; c=-0.25; k=2.2; n=-1.1; i=-1.4; end;
shocks; var ez; stderr 0.007; var eg; stderr 0.01; end;
varobs y c;
