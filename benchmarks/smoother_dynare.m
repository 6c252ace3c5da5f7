% A test of a partly observed model as a Dynare user would write it: the smoother, then simult_ and OLS for each draw.
% benchmarks/engine.py runs this after a file that ends with calib_smoother, with the VAR's names in `series`.
[~, shown] = ismember(series, M_.endo_names);
start = cputime;
[oo_, M_, options_] = evaluate_smoother('calibration', {}, M_, oo_, options_, bayestopt_, estim_params_);
U = center(cell2mat(struct2cell(oo_.SmoothedShocks)'));
T = rows(U);
draws = zeros(1000, numel(shown)*(numel(shown) + 1));
for j = 1:1000
  z = simult_(M_, options_, oo_.dr.ys, oo_.dr, U(randi(T, T, 1), :), 1)(shown, 2:end)';
  X = [z(1:T-1, :), ones(T-1, 1), (1:T-1)'];
  B = X \ z(2:T, :);
  draws(j, :) = [vec(B(1:end-2, :)); mean((z(2:T, :) - X*B).^2)']';
end
gaps = draws - mean(draws);
W = sum((gaps / cov(draws)) .* gaps, 2);
printf('RESULT %f\n', cputime - start);
