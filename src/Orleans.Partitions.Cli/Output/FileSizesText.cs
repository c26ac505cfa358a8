using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Cli.Output;

/// <summary>The files of another engine's table as text: their sizes, and what an adoption would gain.</summary>
internal static class FileSizesText
{
    private const int BarWidth = 24;

    public static IEnumerable<string> Lines(TableDescription table, FileSizes sizes, Style style)
    {
        var files = sizes.Below + sizes.Within + sizes.Above;
        var partitioning =
            table.PartitionColumns.Count == 0
                ? ""
                : $" and {Units.Count(sizes.PartitionValues, "partition")} by {CommaList.Join(table.PartitionColumns)}";
        return
        [
            .. Bars(sizes, style),
            style.Show(
                $"{Units.Count(table.Rows, "row")}, {Units.Size(table.Bytes)}, "
                    + $"in {Units.Count(files, "file")}{partitioning}."
            ),
            style.Show($"Version {table.Version} of a Delta table that has not been adopted, so it is only read."),
            .. files == 0 ? [] : Verdict(sizes, files, style),
        ];
    }

    private static IEnumerable<string> Verdict(FileSizes sizes, int files, Style style)
    {
        yield return style.Show(
            $"Against a band of {Units.Band(sizes.Band)}: {Units.Count(sizes.Below)} below, "
                + $"{Units.Count(sizes.Within)} within and {Units.Count(sizes.Above)} above. "
                + $"The median file has {Units.Size(sizes.MedianBytes)}."
        );
        yield return sizes.AfterAdoption < files || sizes.Above > 0
            ? style.Show(
                $"'partitions adopt' would leave about {Units.Count(sizes.AfterAdoption, "file")}. "
                    + "With --dry-run it says what it would rewrite.",
                Tone.Warning
            )
            : style.Show("'partitions adopt' would save no file now, and would keep the table so.", Tone.Good);
    }

    private static IEnumerable<string> Bars(FileSizes sizes, Style style)
    {
        if (sizes.Classes.Length == 0)
        {
            return [];
        }

        var most = sizes.Classes.Max(alike => alike.Files);
        var bars = new TextTable("File size", TextColumn.Right("Files"), TextColumn.Right("Total"), "");
        foreach (var (from, before, files, bytes) in sizes.Classes)
        {
            var isWithin = from >= sizes.Band.MinBytes && before <= sizes.Band.MaxBytes;
            bars.Add(
                from == 0 ? $"under {Units.Size(before)}" : $"{Units.Size(from)} to {Units.Size(before)}",
                Units.Count(files),
                Units.Size(bytes),
                new(Style.Bar((double)files / most, BarWidth), isWithin ? Tone.Accent : Tone.Warning)
            );
        }

        return [.. bars.Lines(style), ""];
    }
}
