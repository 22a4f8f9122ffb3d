"""Internal stage: brain, eye or muscle, by ICLabel and MEGnet."""

from ._networks import Labels, label_components
