"""plume beside its peers, on the same problems: `python -m validation.benchmarks --help`.

A benchmark is a function that takes a `Bench`, has it run some contestants, and holds their figures
against targets. A contestant is a function that returns a `Measurement`. Each runs in a process of its
own and imports its solver there, so that none is charged for another's memory.
"""
