"""SQL for pairs of cases that differ only in some keys, and the standard errors of their comparison.

Sample i of both cases is the same storm, so most of their scatter cancels. The two may have different
numbers of samples, as when each was solved to a precision. Errors come from the view `pseudo_values`,
so that they include the error of a calibrated load, of which two cases may share some or all.
"""

from collections.abc import Sequence

from windbook.queries.snapshot.sqltext import identifier, string


def other_parameters(*keys: str) -> str:
    """Over `case_parameters`: text that is equal for cases which differ only in these columns."""
    remaining = "parameters"
    for key in keys:
        remaining = f"without({remaining}, {string(key)})"
    return f"{remaining}::VARCHAR"


def twins(results: str, key: str, baseline: str, value: str) -> str:
    """`case_id` and `baseline_case_id` of the pairs in which `key` has these SQL values, and all else is equal."""
    keyed = f"""(SELECT case_id, {identifier(key)} AS value, {other_parameters(key)} AS others
                 FROM {results} JOIN case_parameters USING (case_id))"""
    return f"""SELECT a.case_id, b.case_id AS baseline_case_id FROM {keyed} a JOIN {keyed} b USING (others)
               WHERE a.value = {value} AND b.value = {baseline}"""


def paired_samples(pairs: str, view: str = "samples") -> str:
    """A FROM clause: each row `p` of `pairs`, with every sample `a` of its case and `b` of its baseline."""
    return f"""{pairs} p JOIN {view} a ON a.case_id = p.case_id
               JOIN {view} b ON b.case_id = p.baseline_case_id AND b.sample = a.sample"""


def paired_errors(pairs: str, metrics: Sequence[tuple[str, str, str]]) -> str:
    """The two ids of each row of `pairs`, and for each metric, NAME_difference_se and NAME_ratio_se.

    Each of `metrics` is a NAME, its column of `samples`, and the column of `pairs` with the baseline's mean.
    `pairs` also has `case_id`, `baseline_case_id` and NAME_ratio. By the delta method, a ratio of means a/b
    has the error of the mean of (a_i - ratio b_i) / b.
    """
    errors = []
    for name, column, baseline in metrics:
        a, b = (f"{side}.{identifier(column)}" for side in "ab")
        ratio_error = _error_of_difference(a, f"(p.{name}_ratio * {b})")
        errors += [
            f"{_error_of_difference(a, b)} AS {name}_difference_se",
            f"{ratio_error} / nullif(abs(any_value(p.{baseline})), 0) AS {name}_ratio_se",
        ]
    counts = "(SELECT case_id, count(*) AS n FROM pseudo_values GROUP BY case_id)"
    return f"""SELECT p.case_id, p.baseline_case_id, {", ".join(errors)} FROM {paired_samples(pairs, "pseudo_values")}
               JOIN {counts} of_a ON of_a.case_id = p.case_id JOIN {counts} of_b ON of_b.case_id = p.baseline_case_id
               GROUP BY p.case_id, p.baseline_case_id, of_a.n, of_b.n"""


def _error_of_difference(a: str, b: str) -> str:
    """The last two terms are the samples that only one case has. They vanish when the counts are equal."""
    most = "greatest(of_a.n, of_b.n)"
    return f"""sqrt(var_samp({a} - {b}) / {most}
                    + var_samp({a}) * (1 / of_a.n - 1 / {most}) + var_samp({b}) * (1 / of_b.n - 1 / {most}))"""
