-- The time-varying mean displacement at a given time and at the end, beside its theoretical steady state
-- solver: hysteretic
-- distinguish: case_id
-- option time = 900: The time of mean_at_time, in s
-- unit time: s
-- unit mean_at_time: m
-- unit mean_at_time_se: m
-- unit other_mean_at_time: m
-- unit other_mean_at_time_se: m
-- unit share_of_steady: %
-- unit half_time: s
WITH curves AS (
    SELECT *, name[12] AS axis, ends_with(name, '_se') AS is_error, $time::DOUBLE AS time FROM series
    WHERE name IN ('mean_curve_x', 'mean_curve_x_se', 'mean_curve_y', 'mean_curve_y_se')),
-- Each case is described along the axis in which its mean goes furthest.
governing AS (
    SELECT case_id, axis, CASE axis WHEN 'x' THEN steady_mean_x ELSE steady_mean_y END AS steady,
           CASE axis WHEN 'x' THEN final_mean_x ELSE final_mean_y END AS final
    FROM (SELECT case_id, arg_max(axis, (coalesce(abs(value), 0), axis)) AS axis FROM curves WHERE NOT is_error GROUP BY case_id)
    JOIN hysteretic_results USING (case_id)),
neighbours AS (
    SELECT case_id, axis, is_error, time,
           max(position) FILTER (position <= time) AS t0, arg_max_null(value, position) FILTER (position <= time) AS v0,
           min(position) FILTER (position >= time) AS t1, arg_min_null(value, position) FILTER (position >= time) AS v1
    FROM curves GROUP BY ALL),
interpolated AS (
    SELECT case_id, n.axis = g.axis AS governs, is_error,
           CASE WHEN t0 = t1 THEN v0 ELSE v0 + (v1 - v0) * (time - t0) / (t1 - t0) END AS value
    FROM neighbours n JOIN governing g USING (case_id)),
at_time AS (
    SELECT case_id, max(value) FILTER (governs AND NOT is_error) AS mean_at_time,
           max(value) FILTER (governs AND is_error) AS mean_at_time_se,
           max(value) FILTER (NOT governs AND NOT is_error) AS other_mean_at_time,
           max(value) FILTER (NOT governs AND is_error) AS other_mean_at_time_se
    FROM interpolated GROUP BY case_id),
halfway AS (
    SELECT case_id, min(position) AS half_time FROM curves JOIN governing USING (case_id, axis)
    WHERE NOT is_error AND value / nullif(steady, 0) >= 0.5 GROUP BY case_id)
SELECT hysteresis_preset, hysteresis_law, hysteresis_coupling, axis, $time::DOUBLE AS time,
       mean_at_time, mean_at_time_se, other_mean_at_time, other_mean_at_time_se, sampling_duration,
       final_mean_x, final_mean_x_se, steady_mean_x, final_mean_y, final_mean_y_se, steady_mean_y,
       100 * final / nullif(steady, 0) AS share_of_steady, half_time, case_id
FROM hysteretic_results JOIN governing USING (case_id) JOIN at_time USING (case_id) LEFT JOIN halfway USING (case_id)
LEFT JOIN (SELECT case_id, hysteresis_preset FROM _labels) USING (case_id)
ORDER BY hysteresis_preset, load_correlation, load_yield_level, load_r_yx, load_speed, load_direction,
         hysteresis_law, hysteresis_coupling DESC,
         COLUMNS('^(building|hysteresis|load|sampling)_'), case_id
