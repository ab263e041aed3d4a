-- Which hysteresis law comes nearest to a frame under the same storms, in STD and in drift
-- solver: frame, hysteretic
-- distinguish: case_id
-- unit frame_std_x: m
-- unit frame_std_y: m
-- unit frame_drift: m
-- unit std_x_error: %
-- unit std_x_error_se: %
-- unit std_y_error: %
-- unit std_y_error_se: %
-- unit std_error: %
-- unit drift_error: %
-- unit drift_error_se: %
-- unit overall_std_error: %
-- unit overall_drift_error: %

-- STDs come from each case's twin without the mean load, whose ramps would count as a fluctuation. A reduced
-- model of numerics version 1 ran that twin itself. Drift is the roof's average displacement over the storm,
-- in the direction in which the frame's lies.
WITH storms AS (
    SELECT *, without(parameters, 'load_mean')::VARCHAR AS twins
    FROM frame_results JOIN case_parameters USING (case_id)
    WHERE load_kind = 'pod' AND analysis_method = 'afna' AND NOT collapsed
),
frames AS (
    SELECT f.*, twin.case_id AS twin_case_id,
           CASE WHEN twin.std_roof_x > 1e-9 THEN twin.std_roof_x END AS frame_std_x,
           CASE WHEN twin.std_roof_y > 1e-9 THEN twin.std_roof_y END AS frame_std_y,
           nullif(sqrt(f.mean_roof_x ^ 2 + f.mean_roof_y ^ 2), 0) AS frame_drift
    FROM storms f JOIN storms twin ON twin.twins = f.twins AND f.load_mean AND NOT twin.load_mean
),
reduced AS (
    SELECT *, without(parameters, 'load_mean')::VARCHAR AS twins
    FROM hysteretic_results JOIN case_parameters USING (case_id)
),
models AS (
    SELECT h.*, coalesce(twin.case_id, CASE WHEN cases.numerics_version = 1 THEN h.case_id END) AS own_twin_id
    FROM reduced h JOIN cases USING (case_id)
    LEFT JOIN reduced twin ON twin.twins = h.twins AND NOT twin.load_mean
),
pairs AS (
    SELECT h.case_id, own_twin_id, f.case_id AS frame_case_id, twin_case_id,
           h.load_speed, h.hysteresis_law, h.hysteresis_coupling,
           frame_std_x, frame_std_y, frame_drift,
           f.mean_roof_x / frame_drift AS along_x, f.mean_roof_y / frame_drift AS along_y,
           own_twin.std_x / frame_std_x AS ratio_x, own_twin.std_y / frame_std_y AS ratio_y,
           (h.mean_x * along_x + h.mean_y * along_y) / frame_drift AS ratio_drift,
           without(h.parameters, 'load_speed')::VARCHAR || without(f.parameters, 'load_speed')::VARCHAR AS model
    FROM models h LEFT JOIN reduced own_twin ON own_twin.case_id = own_twin_id
    JOIN frames f
      ON (h.load_kind, h.load_mean, h.load_speed, h.load_direction, h.load_ramp)
       = (f.load_kind, f.load_mean, f.load_speed, f.load_direction, f.load_ramp)
     AND (h.sampling_seed, h.samples_used, h.sampling_duration, h.sampling_discard)
       = (f.sampling_seed, f.sampling_samples, f.sampling_duration, f.sampling_discard)
     AND (h.load_drag, h.load_alongwind_rms, h.load_acrosswind_rms)
       = (f.load_drag, f.load_alongwind_rms, f.load_acrosswind_rms)
     AND h.load_model IS NOT DISTINCT FROM f.load_model
     AND h.load_spectrum_file IS NOT DISTINCT FROM f.load_spectrum_file
     AND h.load_modes IS NOT DISTINCT FROM f.load_modes
     AND h.load_cutoff IS NOT DISTINCT FROM f.load_cutoff
    WHERE abs(h.load_factor - f.load_factor * f.building_wind_share) <= 1e-3 * h.load_factor
      AND abs(h.building_height - f.height) <= 1e-3 * f.height
      AND abs(least(h.building_frequency_x, h.building_frequency_y) / f.frequency_1 - 1) < 0.02
),
-- By the delta method, a ratio of means a/b has the error of the mean of (a_i - ratio b_i) / b.
scatter AS (
    SELECT p.case_id, frame_case_id, 100 / sqrt(count(*)) AS scale,
           stddev_samp((own_twin.std_x - ratio_x * twin.std_roof_x) / frame_std_x) AS of_x,
           stddev_samp((own_twin.std_y - ratio_y * twin.std_roof_y) / frame_std_y) AS of_y,
           stddev_samp(((h.mean_x - ratio_drift * f.mean_roof_x) * along_x
                        + (h.mean_y - ratio_drift * f.mean_roof_y) * along_y) / frame_drift) AS of_drift
    FROM pairs p JOIN samples h ON h.case_id = p.case_id
    JOIN samples f ON f.case_id = frame_case_id AND f.sample = h.sample
    JOIN samples twin ON twin.case_id = twin_case_id AND twin.sample = h.sample
    LEFT JOIN samples own_twin ON own_twin.case_id = own_twin_id AND own_twin.sample = h.sample
    GROUP BY p.case_id, frame_case_id
),
errors AS (
    SELECT load_speed, hysteresis_law, hysteresis_coupling,
           frame_std_x, 100 * (ratio_x - 1) AS std_x_error, scale * of_x AS std_x_error_se,
           frame_std_y, 100 * (ratio_y - 1) AS std_y_error, scale * of_y AS std_y_error_se,
           sqrt(list_avg([std_x_error ^ 2, std_y_error ^ 2])) AS std_error,
           frame_drift, 100 * (ratio_drift - 1) AS drift_error, scale * of_drift AS drift_error_se,
           model, frame_case_id, case_id
    FROM pairs JOIN scatter USING (case_id, frame_case_id)
)
SELECT * EXCLUDE (model, frame_case_id, case_id),
       std_error = min(std_error) OVER storm AS nearest_in_std,
       abs(drift_error) = min(abs(drift_error)) OVER storm AS nearest_in_drift,
       sqrt(avg(std_error ^ 2) OVER speeds) AS overall_std_error,
       sqrt(avg(drift_error ^ 2) OVER speeds) AS overall_drift_error,
       frame_case_id, case_id
FROM errors
WINDOW storm AS (PARTITION BY frame_case_id), speeds AS (PARTITION BY model)
ORDER BY load_speed, frame_case_id, abs(drift_error), case_id
