"""From a solution back to a DAG and its layouts."""
