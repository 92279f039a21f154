"""Print each result of Edkins (2016) beside ours, and experiments on the gaps, as Markdown. No file is kept."""

from tempfile import TemporaryDirectory

from earlyclim.studies import reproduce
from earlyclim.studies.comparison import Results
from earlyclim.studies.report import comparison_table, experiment_table, markdown


def main() -> None:
    with TemporaryDirectory() as folder:
        results = Results("edkins2016", reproduce("edkins2016", folder, workers=1, quiet=True))
    print(markdown(comparison_table(results)), markdown(experiment_table(results)), sep="\n", end="")


if __name__ == "__main__":
    main()
