"""The names that travel with a record."""

from sync.domain.labels import labels_for, source_labels

__all__ = ["labels_for", "source_labels"]
