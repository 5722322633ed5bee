"""From a DAG to operations, and from those to the paper's poset."""
