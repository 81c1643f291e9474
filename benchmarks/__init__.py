"""Speed and memory beside the peers. Each `bench_*` module has a `rows()`."""
