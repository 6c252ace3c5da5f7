"""A parameter's TeX name labels figures, and every other view keeps its plain name."""

import json

import pytest

import rdgrowth as rg
from rdgrowth.core.figures import Figure, panels, use_tex_names
from rdgrowth.model import EXAMPLE, example_model

DECLARED = r"parameters forward $\gamma_f$ backward kappa ${\kappa}$ (long_name='Slope') rho_d rho_e;"
TEXT = EXAMPLE.replace("parameters forward backward kappa rho_d rho_e;", DECLARED)
MODEL = rg.Model.from_text(TEXT, "example", example_model().setup)
DATA = rg.simulate(MODEL, seed=2)
QUIET = rg.Run(progress=False)
SMALL = {"samples": 20, "draws": 40, "run": QUIET}
KAPPA = r"${\kappa}$"


def fit():
    return rg.estimate(MODEL, DATA, 40, bounds="kappa backward", starts=1, steps=4, run=QUIET)


def best_slope():
    text = r"""var c; varexo u; parameters kappa ${\kappa}$ beta; kappa = 0; beta = 0.9;
    model; c = 1 + kappa - kappa^2 + u; end; initval; c = 1; end;"""
    accounts = rg.Accounts(output="c", consumption="c", utility="log(c)", discount="beta")
    return rg.optimal_policy(rg.Model.from_text(text), "kappa", (0, 1), permanent=True, accounts=accounts, points=4)


def drawn(figure: Figure) -> dict[str, bool]:
    "Each label of the axes once they have been drawn, and whether it is read as mathematics."
    figure.draw_without_rendering()
    texts = []
    for ax in figure.axes:
        texts += [ax.title, ax.xaxis.label, ax.yaxis.label, *ax.get_xticklabels(), *ax.get_yticklabels()]
    return {text.get_text(): text.get_parse_math() for text in texts}


JOBS = {
    "estimate": fit,
    "repeats": lambda: rg.reestimate(fit(), 2, run=QUIET),
    "set": lambda: rg.confidence_set(fit(), "kappa", points=2, repeats=0, run=QUIET),
    "power": lambda: rg.power_curve(MODEL, DATA, [0, 10], "kappa backward", refit=False, **SMALL),
    "identification": lambda: rg.local_identification(MODEL, DATA, draws=200),
    "equivalence": lambda: rg.numerical_identification(
        MODEL, None, "kappa", starts=1, falseness=[0], aux=rg.VARX("pi"), periods=60, **SMALL
    ),
    "mode": lambda: rg.posterior_mode(MODEL, DATA, {"kappa": (0.01, 1)}, observed="pi", evaluations=40),
    "optimal": best_slope,
}


@pytest.mark.parametrize("job", JOBS)
def test_a_figure_has_the_tex_name_and_other_views_the_plain_one(job, tmp_path):
    result = JOBS[job]()
    for view in (result, rg.load_result(result.save(tmp_path / "saved.zip"))):
        labels = drawn(view.plot())
        assert any(KAPPA in label and is_maths for label, is_maths in labels.items())
        assert not any("kappa" in label.replace(KAPPA, "") for label in labels)
    for text in (repr(result), result._repr_html_(), result.to_csv(), json.dumps(result.to_dict(), default=str)):
        assert r"\kappa" not in text


def test_a_slider_has_the_name_that_one_types():
    assert rg.explore(MODEL).inputs.widgets["kappa"].description == "Slope (kappa)"


def labelled(label: str, tex: str) -> Figure:
    with panels(label) as (figure, (ax,)):
        ax.barh(["first", "second", label], [1, 2, 3])
        ax.set(title=label, xlabel=label)
    use_tex_names(figure, {"a": tex})
    return figure


UNUSABLE = [r"\alppha", r"\input{notes}", "{a", "a_b_c", "a$ and $b", r"\frac{}{}", r"\hat", "{}", " ", ""]
UNUSABLE += ["{" * depth + "x" + "}" * depth for depth in (20, 90)]


@pytest.mark.parametrize("tex", UNUSABLE)
def test_a_name_that_cannot_be_typeset_stays_plain(tex, tmp_path):
    figure = labelled("a", tex)
    assert "a" in drawn(figure) and not any("$" in label for label in drawn(figure))
    figure.savefig(tmp_path / "figure.pdf")


@pytest.mark.parametrize("label", ["Cost in $ (a)", r"$\nonsense$ (a)", r"back\slash (a)", "a rise in a rate", "d(a)"])
def test_a_users_text_and_a_sentence_stay_as_they_are(label):
    labels = drawn(labelled(label, r"\alpha"))
    assert label in labels and not any("alpha" in text for text in labels)


@pytest.mark.parametrize("kind", ["png", "pdf", "svg"])
def test_a_long_name_is_text_beside_the_formula(kind, tmp_path):
    figure = labelled("R&D_share^2, 5% {é} #1 (a)", r"\bar\alpha_{t}")
    assert drawn(figure)[r"R&D_share^2, 5% {é} #1 ($\bar\alpha_{t}$)"]
    figure.savefig(tmp_path / f"figure.{kind}")
