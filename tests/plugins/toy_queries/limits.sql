-- A name that a bundled query has too.
SELECT min(model_x) AS low, max(model_x) AS high FROM toy_results
