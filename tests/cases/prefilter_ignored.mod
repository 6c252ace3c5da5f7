// Dynare 5.3: log likelihood -62.4773; with mode_compute=4 the estimate of rho is 0.2653.
var y; varexo e; parameters rho;
rho = 0.5;
model(linear); y = rho*y(-1) + e; end;
shocks; var e; stderr 1; end;
estimated_params; rho, 0.5, 0, 0.999; end;
varobs y;
estimation(datafile=level_data, prefilter=1, mode_compute=0, mh_replic=0, nograph, nodiagnostic, plot_priors=0);
