-- The largest square.
-- unit largest: m2
SELECT max(square) AS largest FROM toy_results
