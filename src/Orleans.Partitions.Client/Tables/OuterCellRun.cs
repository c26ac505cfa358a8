using System.Text.RegularExpressions;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Client.Tables;

/// <summary>
/// One line in the overview of a two-level table: an outer cell, or a run of neighbouring ones. The overview fits a
/// screen however many years the table holds.
/// </summary>
/// <param name="Label">The keys, in words.</param>
/// <param name="OuterCells">How many time buckets or values the line stands for.</param>
/// <param name="Partitions">Their partitions.</param>
internal sealed partial record OuterCellRun(
    string Label,
    int OuterCells,
    IReadOnlyList<PartitionDescription> Partitions
)
{
    private const int MostLines = 48;

    /// <summary>This many of the last time buckets keep a line each.</summary>
    private const int Newest = 7;

    public long Rows { get; } = Partitions.Sum(partition => partition.Rows);

    public long Bytes { get; } = Partitions.Sum(partition => partition.Bytes);

    public double MeanRows => (double)Rows / OuterCells;

    /// <summary>The numbers of the partitions, as in <c>8–15</c>.</summary>
    public string Numbers =>
        Partitions is [var only]
            ? $"{only.Index}"
            : FormattableString.Invariant($"{Partitions[0].Index}–{Partitions[^1].Index}");

    /// <summary>How many partitions an outer cell has, as in <c>8</c> or <c>2–16</c>.</summary>
    public string PartitionsEach
    {
        get
        {
            var counts = Partitions.CountBy(partition => partition.OuterRegion!).Select(cell => cell.Value).ToList();
            var (fewest, most) = (Units.Count(counts.Min()), Units.Count(counts.Max()));
            return fewest == most ? most : $"{fewest}–{most}";
        }
    }

    /// <summary>What the outer cells are called, as a heading: "Days", "Months" or "Values".</summary>
    public static string NounOf(TableDescription table) =>
        $"{char.ToUpperInvariant(table.Scheme[0])}{table.Scheme.Split(':')[0][1..]}s";

    public static bool AreValues(TableDescription table) => table.Scheme.StartsWith("value:", StringComparison.Ordinal);

    public static IReadOnlyList<OuterCellRun> Of(TableDescription table)
    {
        var cells = RunsOf(table.Partitions, partition => partition.OuterRegion ?? "")
            .ConvertAll(partitions => new OuterCellRun(partitions[0].OuterRegion ?? "", 1, partitions));
        if (cells.Count <= MostLines)
        {
            return cells;
        }

        if (AreValues(table))
        {
            return InEqualRuns(cells);
        }

        // The older buckets are joined by day, month or year: the finest that fits.
        var older = cells[..^Newest];
        var joined = Enumerable
            .Range(1, 3)
            .Reverse()
            .Select(fields => ByCalendar(older, fields))
            .FirstOrDefault(runs => runs.Count <= MostLines);
        return [.. joined ?? InEqualRuns(older), .. cells[^Newest..]];
    }

    private static List<OuterCellRun> InEqualRuns(List<OuterCellRun> cells) =>
        [
            .. cells
                .Chunk((cells.Count + MostLines - 1) / MostLines)
                .Select(run => Join(run, $"{run[0].Label} … {run[^1].Label}")),
        ];

    /// <summary>Joins the buckets whose labels agree in the first of year, month and day.</summary>
    private static List<OuterCellRun> ByCalendar(List<OuterCellRun> cells, int fields)
    {
        return RunsOf(cells, Shortened).ConvertAll(run => Join(run, Shortened(run[0])));

        string Shortened(OuterCellRun cell)
        {
            var date = CalendarFields().Match(cell.Label).Groups["field"].Captures;
            return date.Count < fields ? cell.Label : cell.Label[..(date[fields - 1].Index + date[fields - 1].Length)];
        }
    }

    private static OuterCellRun Join(IReadOnlyList<OuterCellRun> cells, string label) =>
        cells is [var only] ? only : new(label, cells.Count, [.. cells.SelectMany(cell => cell.Partitions)]);

    /// <summary>Cuts a list wherever the key changes.</summary>
    private static List<List<T>> RunsOf<T>(IEnumerable<T> items, Func<T, string> keyOf)
    {
        var runs = new List<List<T>>();
        foreach (var item in items)
        {
            if (runs.Count == 0 || keyOf(runs[^1][0]) != keyOf(item))
            {
                runs.Add([]);
            }

            runs[^1].Add(item);
        }

        return runs;
    }

    [GeneratedRegex(@"^.* in (?<field>[-+]?\d{4,})(?<field>-\d\d){0,2}")]
    private static partial Regex CalendarFields();
}
