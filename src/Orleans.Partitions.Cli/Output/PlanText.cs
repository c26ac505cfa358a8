using System.Globalization;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Cli.Output;

/// <summary>A load's plan as text.</summary>
internal static class PlanText
{
    private const int MostLines = 64;
    private const int BarWidth = 24;

    public static IEnumerable<string> Lines(LoadPlan plan, Style style)
    {
        var layout = DescriptionText.Layout(plan.Partitions.Count, plan.Scheme, plan.ThenBy, plan.Band);
        return
        [
            .. Splits(plan).Lines(style),
            .. NoteOfUnlisted(plan.Splits.Count),
            .. Estimates(plan).Lines(style),
            "",
            .. Partitions(plan).Lines(style),
            .. NoteOfUnlisted(plan.Partitions.Count),
            style.Show($"A load would put {Units.Count(plan.Rows, "row")} in {layout}."),
            .. plan.Warnings.Select(warning => style.Show($"Warning: {warning}", Tone.Warning)),
        ];
    }

    private static TextTable Splits(LoadPlan plan)
    {
        var splits = new TextTable(
            "File",
            TextColumn.Right("Split"),
            TextColumn.Right("Rows"),
            TextColumn.Right("Size")
        );
        foreach (var split in plan.Splits.Take(MostLines))
        {
            splits.Add(
                split.File,
                Number(split.Index),
                split.Rows is { } rows ? Units.Count(rows) : "unknown",
                Units.Size(split.Bytes)
            );
        }

        return splits;
    }

    private static TextTable Estimates(LoadPlan plan)
    {
        var sizers = new TextTable("Sizer", TextColumn.Right("Estimate"), TextColumn.Right("Partitions"), "");
        foreach (var estimate in plan.Estimates)
        {
            sizers.Add(
                estimate.Sizer,
                Units.Size(estimate.Bytes),
                Units.Count(estimate.Partitions),
                new(estimate.Chosen ? "chosen" : "", Tone.Good)
            );
        }

        return sizers;
    }

    private static TextTable Partitions(LoadPlan plan)
    {
        var partitions = new TextTable(
            TextColumn.Right("#"),
            "Region",
            TextColumn.Right("Rows"),
            TextColumn.Right("Estimate"),
            ""
        );
        var most = plan.Partitions.Select(partition => partition.Rows).DefaultIfEmpty().Max();
        foreach (var partition in plan.Partitions.Take(MostLines))
        {
            var bar = new TextCell(Style.Bar((double)partition.Rows / most, BarWidth), Tone.Accent);
            partitions.Add(
                Number(partition.Index),
                partition.Region,
                Units.Count(partition.Rows),
                Units.Size(partition.EstimatedBytes),
                bar
            );
        }

        return partitions;
    }

    private static string[] NoteOfUnlisted(int count) =>
        count > MostLines ? [$"… and {Units.Count(count - MostLines)} more, which --json lists.", ""] : [""];

    private static string Number(int number) => number.ToString(CultureInfo.InvariantCulture);
}
