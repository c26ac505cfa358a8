using System.Globalization;
using Apache.Arrow;
using Orleans.Partitions.Client.Tables;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Server.StatusPage;

internal sealed partial record TablePage
{
    private const int CommitsRead = 200;
    private const int MostSkyPoints = 4000;

    /// <summary>
    /// Gathers what the page shows. For an onion table that includes the sky of a shell, by default the fullest.
    /// </summary>
    public static async Task<TablePage> ReadAsync(
        IPartitionTable table,
        int? shell,
        CancellationToken cancellationToken
    )
    {
        var description = await ((PartitionTable)table).DescribeWithUsageAsync(cancellationToken);
        var page = new TablePage(table.Name, description, await table.HistoryAsync(CommitsRead, cancellationToken));
        var shells = SpaceChart.HasShells(description) ? description.Partitions : [];
        var shown = shell is { } index ? RequireShell(shells, index) : shells.MaxBy(partition => partition.Rows);
        if (shown is null)
        {
            return page;
        }

        try
        {
            return page with { Sky = await SampleAsync(table, description, shown, cancellationToken) };
        }
        catch (TableDamagedException damage)
        {
            return page with { Table = description with { Problems = [.. description.Problems, damage.Message] } };
        }
    }

    private static PartitionDescription RequireShell(IReadOnlyList<PartitionDescription> shells, int index)
    {
        var choices =
            shells.Count == 0
                ? "Only onion tables have shells."
                : $"This table has {Units.Count(shells.Count, "shell")}, numbered from 0.";
        return shells.ElementAtOrDefault(index)
            ?? throw new InvalidOptionException($"There is no shell {index}. {choices}");
    }

    // The points are spaced evenly through the shell's rows, since catalogues often come sorted by position.
    private static async Task<SkySample> SampleAsync(
        IPartitionTable table,
        TableDescription description,
        PartitionDescription shell,
        CancellationToken cancellationToken
    )
    {
        var options = new ReadOptions
        {
            Version = description.Version,
            Partition = shell.Index,
            Columns = [.. description.KeyColumns.Take(3)],
        };
        var coordinates = description.Coordinates ?? CoordinateSystem.Cartesian;
        var stride = Math.Max(1, (shell.Rows + MostSkyPoints - 1) / MostSkyPoints);
        var points = new List<Direction>();
        var row = 0L;
        await foreach (var batch in (await table.ReadAsync(options, cancellationToken)).ReadAsync(cancellationToken))
        {
            using (batch)
            {
                for (; row < batch.Length && points.Count < MostSkyPoints; row += stride)
                {
                    points.Add(
                        Direction.Of(coordinates, Number(batch, 0, row), Number(batch, 1, row), Number(batch, 2, row))
                    );
                }

                row -= batch.Length;
            }
        }

        return new(shell, points);
    }

    private static double Number(RecordBatch batch, int column, long row) =>
        double.Parse(ScalarText.Format(batch.Column(column), (int)row)!, CultureInfo.InvariantCulture);
}
