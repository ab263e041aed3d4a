-- Background and resonant parts of the displacement, by coupling
-- solver: hysteretic
-- distinguish: case_id
SELECT hysteresis_coupling,
       background_x, background_x_se, resonant_x, resonant_x_se,
       background_y, background_y_se, resonant_y, resonant_y_se,
       background_y / nullif(resonant_y, 0) AS background_over_resonant_y,
       background_with_mean_x, background_with_mean_x_se, background_with_mean_y, background_with_mean_y_se, case_id
FROM hysteretic_results
ORDER BY load_kind, load_spectrum, load_correlation, load_yield_level, load_r_yx, load_speed,
         hysteresis_coupling DESC,
         COLUMNS('^(building|hysteresis|load|sampling)_'), case_id
