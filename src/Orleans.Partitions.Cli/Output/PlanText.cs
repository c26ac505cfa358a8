using System.Globalization;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Cli.Output;

/// <summary>What a load would do, for people.</summary>
internal static class PlanText
{
    private const int MostLines = 64;

    public static IEnumerable<string> Lines(LoadPlan plan, Style style)
    {
        var splits = new TextTable("File", Column.Right("Split"), Column.Right("Rows"), Column.Right("Size"));
        foreach (var split in plan.Splits.Take(MostLines))
        {
            splits.Add(
                split.File,
                Number(split.Index),
                split.Rows is { } rows ? Units.Count(rows) : "unknown",
                Units.Size(split.Bytes)
            );
        }

        var sizers = new TextTable("Sizer", Column.Right("Estimate"), Column.Right("Partitions"), "");
        foreach (var estimate in plan.Estimates)
        {
            sizers.Add(
                estimate.Sizer,
                Units.Size(estimate.Bytes),
                Units.Count(estimate.Partitions),
                new(estimate.Chosen ? "chosen" : "", Tone.Good)
            );
        }

        var partitions = new TextTable(Column.Right("#"), "Region", Column.Right("Rows"), Column.Right("Estimate"), "");
        var most = plan.Partitions.Select(partition => partition.Rows).DefaultIfEmpty().Max();
        foreach (var partition in plan.Partitions.Take(MostLines))
        {
            var bar = new Cell(Style.Bar((double)partition.Rows / most, 24), Tone.Accent);
            partitions.Add(
                Number(partition.Index),
                partition.Region,
                Units.Count(partition.Rows),
                Units.Size(partition.EstimatedBytes),
                bar
            );
        }

        return
        [
            .. splits.Lines(style),
            .. Rest(plan.Splits.Count),
            .. sizers.Lines(style),
            "",
            .. partitions.Lines(style),
            .. Rest(plan.Partitions.Count),
            style.Show(
                $"A load would put {Units.Count(plan.Rows, "row")} in {DescriptionText.Layout(plan.Partitions.Count, plan.Scheme, plan.Band)}."
            ),
        ];
    }

    private static string[] Rest(int count) =>
        count > MostLines ? [$"… and {Units.Count(count - MostLines)} more, which --json lists.", ""] : [""];

    private static string Number(int number) => number.ToString(CultureInfo.InvariantCulture);
}
