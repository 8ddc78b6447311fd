"""Studies to look at."""

import numpy as np

import asktell as at

HOSTILE = [
    "<script>window.hacked=1</script>",
    "<img src=x onerror=window.hacked=1>",
    '"><a href="x">link</a><b>$x$ %{x}',
    "</script><!-- &amp; $title",
    "=1+1",
]


def line(open_study=at.Study, points=11, **settings):
    """Designs 0, 1, ... cost and gain their number; each has a twin that costs 1.5 more."""
    study = open_study(
        variables={"x": at.Real(0, 100), "alloy": at.Choice(["ti", "al"])},
        objectives={"cost": "min", "gain": "max"},
        algorithm="nsga2",
        seed=1,
        name="line",
        **settings,
    )
    if points:
        x = np.arange(float(points))
        study.add({"x": x, "alloy": ["al"] * points}, {"cost": x, "gain": x})
        study.add({"x": x, "alloy": ["ti"] * points}, {"cost": x + 1.5, "gain": x})
    return study


def holding(points, goals=None, constraints=None, **settings):
    """A study of these results alone. The outputs are f1, f2 and so on; x is the row."""
    points = np.array(points, float)
    goals = goals or ["min"] * points.shape[1]
    objectives = {f"f{i + 1}": goal for i, goal in enumerate(goals)}
    variables = {"x": at.Integer(0, 10**6)}
    study = at.Study(variables, objectives, constraints, algorithm="nsga2", seed=1, **settings)
    if len(points):
        study.add({"x": np.arange(len(points))}, points)
    return study


def sphere(objectives, count, seed=0):
    """Points of which none dominates another."""
    points = np.abs(np.random.default_rng(seed).normal(size=(count, objectives)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def hostile(**settings):
    """Markup in every place where a study holds text."""
    script, image, link, closing, formula = HOSTILE
    study = at.Study(
        {script: at.Choice(HOSTILE), "x": at.Real(0, 1)},
        {image: "min", link: "min"},
        {closing: "<= 1"},
        algorithm="nsga2",
        seed=1,
        name=closing + script,
        **settings,
    )
    for i, text in enumerate(HOSTILE):
        study.add({script: text, "x": i / 7}, {image: i, link: -i, closing: 0, formula: text})
    for text in HOSTILE * 2:
        study.fail(study.ask(1), text)
    study.fail(study.ask(1), image, retry=True)
    return study
