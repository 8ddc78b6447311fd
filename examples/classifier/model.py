"""Trains a forest on the 8 x 8 digits that come with scikit-learn."""

from sklearn.datasets import load_digits
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier
from sklearn.model_selection import train_test_split

FORESTS = {"random forest": RandomForestClassifier, "extra trees": ExtraTreesClassifier}

# Each worker runs this once, not once for each trial.
images, held_out_images, labels, held_out_labels = train_test_split(
    *load_digits(return_X_y=True), test_size=0.4, random_state=0
)


def train(kind, trees, leaves, features, bootstrap):
    forest = FORESTS[kind](
        n_estimators=trees,
        max_leaf_nodes=leaves,
        max_features=features,
        bootstrap=bootstrap,
        random_state=0,
    ).fit(images, labels)
    return {
        "error": 1 - forest.score(held_out_images, held_out_labels),
        "nodes": sum(tree.tree_.node_count for tree in forest.estimators_),
        "training_error": 1 - forest.score(images, labels),  # stored, not optimized
    }
