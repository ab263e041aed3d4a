-- Correlation of the two responses against that of the two loads, by coupling
-- solver: hysteretic
-- distinguish: case_id
SELECT load_correlation, hysteresis_coupling,
       correlation_disp, correlation_disp_se, correlation_acc, correlation_acc_se, case_id
FROM hysteretic_results
WHERE load_correlation IS NOT NULL
ORDER BY load_kind, load_spectrum, load_yield_level, load_r_yx, load_speed, load_correlation,
         hysteresis_coupling DESC,
         COLUMNS('^(building|hysteresis|load|sampling)_'), case_id
