-- Peak factors and mean peak ductility, in each direction and combined, by coupling
-- solver: hysteretic
-- distinguish: case_id
SELECT hysteresis_coupling,
       peak_factor_x, peak_factor_x_se, peak_factor_y, peak_factor_y_se,
       ductility_x, ductility_x_se, ductility_y, ductility_y_se, ductility, ductility_se, case_id
FROM hysteretic_results
ORDER BY load_kind, load_spectrum, load_correlation, load_yield_level, load_r_yx, load_speed,
         hysteresis_coupling DESC,
         COLUMNS('^(building|hysteresis|load|sampling)_'), case_id
