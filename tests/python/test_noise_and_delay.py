import pytest

import switchsync

LEAK = {"coupling": "x", "transient": 20, "equations": {"x": "-0.2*x"}, "initial": {"x": (0.5, 1.5)}}


def test_noise_is_an_axis_and_leaves_no_share():
    outcome = switchsync.simulate("complete:n=2", sigma=0.4, model=LEAK, noise=[1e-3, 1e-1], members=128, time=60)
    # The difference relaxes at the rate 1.
    assert [result.sync_error / result.noise for result in outcome.results] == pytest.approx([0.5, 0.5], rel=0.04)
    assert outcome.results[0].synchronized_fraction is None
    assert outcome.plot().get_yscale() == "log"


def test_a_dict_model_takes_noise_and_a_past():
    geometric = LEAK | {"noise": {"x": "x"}, "calculus": "stratonovich"}
    result = switchsync.msf(nu=1, model=geometric, common_noise=0.6, finite_time=4, members=64, time=200).results[0]
    assert result.finite_time.std == pytest.approx(0.3, rel=0.05)
    assert not result.bubbling
    delayed = LEAK | {"equations": {"x": "-x(t - 1)"}}
    exponents = switchsync.spectrum(model=delayed, exponents=2, members=2, time=200).results[0].exponents
    assert exponents == pytest.approx([-0.318, -0.318], abs=0.01)


def test_a_refusal_names_the_keywords():
    with pytest.raises(switchsync.InputError, match="self_delay"):
        switchsync.lyapunov("star:n=5", delay=0.5)
