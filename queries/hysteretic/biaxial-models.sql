-- STDs of displacement and acceleration against wind speed, by hysteresis model, law and coupling
-- solver: hysteretic
-- distinguish: case_id
SELECT hysteresis_preset, hysteresis_law, hysteresis_coupling, load_speed,
       std_x, std_x_se, std_y, std_y_se, std_acc_x, std_acc_x_se, std_acc_y, std_acc_y_se, case_id
FROM hysteretic_results LEFT JOIN (SELECT case_id, hysteresis_preset FROM _labels) USING (case_id)
WHERE load_kind IN ('wind', 'pod')
ORDER BY hysteresis_preset, hysteresis_law <> 'elastic', hysteresis_law, hysteresis_coupling DESC, load_speed,
         COLUMNS('^(building|hysteresis|load|sampling)_'), case_id
