"""The uncertainty set: what it holds, and how it was calibrated."""

from planner.outputs.report.blocks import Block, Chart, Pair, Section, Text
from planner.outputs.report.charts import BLUE, GREY, INK, chart, plain, whiskers
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import counted, level, number, percent


def section(run: StoredRun) -> Section:
    calibration = run.row("calibrations")
    lead = Text(
        "The worst case is taken over an uncertainty set: bounds on each circuit’s ignitions, and "
        f"on the total of each group of circuits. It was calibrated on "
        f"{counted(calibration['calibration_period_count'], calibration['basis'] + ' period')} to "
        f"hold {level(1 - calibration['miscoverage'])} of periods like them, and then tried on "
        f"{number(calibration['evaluation_period_count'])} fresh simulated ones. Only a backtest "
        "shows whether it holds recorded periods."
    )
    has_groups = not run.rows("groups").filter(set_name="own").is_empty()
    figures: Block = Pair(_groups(run), _scores(run)) if has_groups else _scores(run)
    held = percent(run.metrics()["set_coverage"])
    finding = f"The uncertainty set holds {held} of fresh simulated periods"
    return Section("coverage", "Coverage", finding, [lead, figures])


def _groups(run: StoredRun) -> Chart:
    groups = run.rows("groups").filter(set_name="own")
    forecast = groups["expected_ignitions"]
    plot = chart("Group", "Ignitions in the period", height=280)
    plot.add_scatter(
        x=groups["group_number"].to_list(),
        y=forecast.to_list(),
        error_y=whiskers(forecast, groups["lower_ignitions"], groups["upper_ignitions"]),
        hovertext=[
            f"{plain(name)}: {lower} to {upper}"
            for name, lower, upper in groups[
                "group_id", "lower_ignitions", "upper_ignitions"
            ].rows()
        ],
        hoverinfo="text",
        mode="markers",
        marker={"color": BLUE, "size": 8},
    )
    plot.update_xaxes(showgrid=False, zeroline=False, type="category")
    plot.update_yaxes(rangemode="tozero")
    caption = "Each group’s forecast, with the fewest and the most ignitions that the set allows."
    return Chart("What the set allows", plot, caption, [run.row("calibrations")["basis"]])


def _scores(run: StoredRun) -> Chart:
    calibration = run.row("calibrations")
    plot = chart("Score: the period’s largest surprise", "Periods", height=280)
    plot.add_histogram(x=run.rows("scores")["score"].to_list(), marker_color=GREY, name="")
    plot.add_vline(
        calibration["threshold"],
        line={"color": INK, "width": 1.5},
        annotation_text=f" Threshold {number(calibration['threshold'])}",
    )
    plot.update_layout(bargap=0.08)
    caption = "A period lies in the set if its score is at most the threshold."
    return Chart("The calibration periods", plot, caption, [calibration["basis"]])
