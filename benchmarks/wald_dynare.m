% The UK test as a Dynare user would write it: errors, resol, then simult_ and OLS for each draw.
% benchmarks/wald.py runs this after `dynare uk`. Its random dates differ from ours, and so its statistic does a little.
1;
function f = features(z)
  T = rows(z);
  X = [z(1:T-1, :), ones(T-1, 1), (1:T-1)'];
  B = X \ z(2:T, 1:2);
  f = [B(1:4, 1); B(1:4, 2); mean((z(2:T, 1:2) - X*B).^2)']';
end

function W = one_test(D, M_, options_, oo_)
  p = cell2struct(num2cell(M_.params), M_.param_names);
  d = cell2struct(num2cell(D, 1), {'y','c','n','k','a','r','wt','q','x','m','b','s','cf','rf','g'}, 2);
  T = rows(D); t = (2:T)';
  X = [d.c, d.k, d.y, d.a, d.q, d.r, ones(T, 1), (1:T)'];
  F = X * (X(1:T-1, :) \ X(t, 1:2));
  E = [d.r(t) - p.rho1*(F(t, 1) - d.c(t)), d.a(t) - d.a(t-1) - p.b1*d.s(t-1), d.n(t) - d.y(t) + d.wt(t), ...
       d.k(t) - p.zeta1*d.k(t-1) - p.zeta2*F(t, 2) - p.zeta3*d.y(t) + p.zeta4*d.r(t), ...
       d.wt(t) - p.rho2*d.n(t) - p.rho1*d.c(t) - ((1-p.omega)/p.omega)^p.sigma*d.q(t) - 2*p.rho2*p.c1*d.s(t), ...
       d.x(t) - d.cf(t) - p.sigmaF/p.omega*d.q(t), d.m(t) - d.c(t) + p.sigma*d.q(t), d.s(t), d.cf(t), d.rf(t), d.g(t)];
  E = detrend(E, 1);
  rho = sum(E(2:end, :) .* E(1:end-1, :)) ./ sumsq(E(1:end-1, :));
  U = center(E(2:end, :) - rho .* E(1:end-1, :));
  M_.params(end-10:end) = rho;
  dr = resol(0, M_, options_, oo_);
  [~, shown] = ismember({'y', 'a', 's', 'b'}, M_.endo_names);
  draws = zeros(1000, 10);
  dates = randi(rows(U), T, 1000);
  for j = 1:1000
    path = simult_(M_, options_, dr.ys, dr, U(dates(:, j), :), 1);
    draws(j, :) = features(path(shown, 2:end)');
  end
  gaps = [features([d.y, d.a, d.s, d.b]); draws] - mean(draws);
  W = sum((gaps / cov(draws)) .* gaps, 2);
end

D = csvread('data.csv');
rand('seed', 0);
seconds = zeros(1, 3);
for i = 1:3
  start = cputime; W = one_test(D, M_, options_, oo_); seconds(i) = cputime - start;
end
printf('RESULT %f %f\n', median(seconds(2:end)), W(1));
