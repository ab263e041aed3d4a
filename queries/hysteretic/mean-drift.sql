-- The time-varying mean displacement at a given time and at the end, beside its theoretical steady state
-- solver: hysteretic
-- distinguish: case_id
-- option time = 900: The time of mean_at_time, in s
-- unit time: s
-- unit mean_at_time: m
-- unit mean_at_time_se: m
-- unit share_of_steady: %
-- unit half_time: s
WITH curves AS (
    SELECT *, $time::DOUBLE AS time FROM series WHERE name IN ('mean_curve_y', 'mean_curve_y_se')),
neighbours AS (
    SELECT case_id, name, time,
           max(position) FILTER (position <= time) AS t0, arg_max(value, position) FILTER (position <= time) AS v0,
           min(position) FILTER (position >= time) AS t1, arg_min(value, position) FILTER (position >= time) AS v1
    FROM curves GROUP BY ALL),
interpolated AS (
    SELECT case_id, name, CASE WHEN t0 = t1 THEN v0 ELSE v0 + (v1 - v0) * (time - t0) / (t1 - t0) END AS value
    FROM neighbours),
at_time AS (
    SELECT case_id, max(value) FILTER (name = 'mean_curve_y') AS mean_at_time,
           max(value) FILTER (name = 'mean_curve_y_se') AS mean_at_time_se
    FROM interpolated GROUP BY case_id),
halfway AS (
    SELECT case_id, min(position) AS half_time FROM curves JOIN hysteretic_results USING (case_id)
    WHERE name = 'mean_curve_y' AND value / nullif(steady_mean_y, 0) >= 0.5 GROUP BY case_id)
SELECT hysteresis_preset, hysteresis_law, hysteresis_coupling, $time::DOUBLE AS time, mean_at_time, mean_at_time_se,
       sampling_duration, final_mean_y, final_mean_y_se, steady_mean_y,
       100 * final_mean_y / nullif(steady_mean_y, 0) AS share_of_steady, half_time, case_id
FROM hysteretic_results JOIN at_time USING (case_id) LEFT JOIN halfway USING (case_id)
LEFT JOIN (SELECT case_id, hysteresis_preset FROM _labels) USING (case_id)
ORDER BY hysteresis_preset, load_correlation, load_yield_level, load_r_yx, load_speed,
         hysteresis_law, hysteresis_coupling DESC, case_id
