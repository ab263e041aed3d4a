-- How far each mesh of a frame overstates its shakedown and collapse multipliers, against the lowest found
-- solver: frame
-- distinguish: case_id
-- unit s_p_excess: %
-- unit s_c_excess: %

-- Displacement-based elements approach plastic strength from above, so the lowest is the best estimate.
WITH meshes AS (
    SELECT *, without(without(parameters, 'building_subdivisions'), 'building_end_length')::VARCHAR AS others
    FROM frame_results JOIN case_parameters USING (case_id)
    WHERE s_p NOT NULL
)
SELECT building_subdivisions, building_end_length, elements, s_e, s_p, s_c,
       100 * (s_p / min(s_p) OVER frame - 1) AS s_p_excess,
       100 * (s_c / min(s_c) OVER frame - 1) AS s_c_excess,
       dense_rank() OVER (ORDER BY others) AS problem, case_id
FROM meshes SEMI JOIN (SELECT others FROM meshes GROUP BY others HAVING count(*) > 1) USING (others)
WINDOW frame AS (PARTITION BY others)
ORDER BY others, coalesce(building_end_length, 0) > 0, elements, building_end_length DESC
