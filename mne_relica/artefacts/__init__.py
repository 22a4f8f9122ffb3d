"""Internal stage: brain, eye or muscle, by ICLabel and MEGnet."""

from ._networks import NO_ARTEFACT, Labels, label_components
