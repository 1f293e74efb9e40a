"""The report of `demo`, which sets two commands beside their true answers."""

from dataclasses import replace

from wassdiag.reports.content.bias.page import bias_page
from wassdiag.reports.content.converge.page import converge_page
from wassdiag.reports.content.outline import Page
from wassdiag.results.demo import Demo


def demo_pages(result: Demo, complete: bool) -> list[Page]:
    """Return the page of `bias`, and that of `converge`."""
    first = bias_page(result.bias, complete, result.true_bias)
    second = converge_page(result.converge, complete, result.true_trace)
    return [
        replace(
            first,
            title="wassdiag bias: a normal distribution against a shifted, wider copy",
        ),
        replace(
            second,
            title="wassdiag converge: autoregressive chains that start far too wide",
            summary=[*second.summary, f"The true count is {result.true_mixing_time}."],
        ),
    ]
