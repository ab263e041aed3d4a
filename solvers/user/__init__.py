"""The user's own code as a solver: a function, a `Solver` class outside any package, or a program."""
