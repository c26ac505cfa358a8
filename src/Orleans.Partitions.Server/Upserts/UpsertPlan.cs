using Apache.Arrow;
using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Execution.Upserts;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Changes;

namespace Orleans.Partitions.Server.Upserts;

/// <summary>
/// Divides an upsert's search into tasks. If its rows were placed by their key, each partition matches its own new
/// files against its old ones, and one more task takes the pending files. Otherwise one task takes everything.
/// </summary>
internal sealed class UpsertPlan(UpsertJob job, TableState table)
{
    private readonly Schema _schema = table.Schema.WithFieldsOf(job.NewRows.Schema);

    private UpsertKey Key => field ??= job.Terms.KeyIn(_schema);

    public List<(PartitionId Owner, ChangeTask Task)> Tasks()
    {
        var (rows, deleteKeys) = (job.NewRows.Files, job.DeleteKeys.Files);
        if (rows.Length + deleteKeys.Length == 0)
        {
            return [];
        }

        if (!job.IsPlacedByKey)
        {
            return [(new PartitionId(Region.Root), Search(rows, deleteKeys, table.Manifest.Files))];
        }

        var rowsByRegion = rows.ToLookup(file => file.Region);
        var keysByRegion = deleteKeys.ToLookup(file => file.Region);
        var regions = rows.Concat(deleteKeys).Select(file => file.Region).Distinct().ToList();

        // After a repartition, the regions of the upsert's files say nothing about where the table has their keys.
        var knowsCells =
            job.NewRows.Layout is null
            && !table.Layout.IsBroken
            && regions.TrueForAll(region => region.Generation == table.Layout.Generation);
        var tasks = regions.ConvertAll(region =>
            (
                new PartitionId(region),
                (ChangeTask)Search(
                    [.. rowsByRegion[region]],
                    [.. keysByRegion[region]],
                    knowsCells ? Placed(region) : []
                )
            )
        );

        var others = knowsCells ? table.Manifest.Pending : table.Manifest.Files;
        if (others.Any() && Search(rows, deleteKeys, others) is { Stored.Length: > 0 } rest)
        {
            // It is the longest task, so it starts first.
            tasks.Insert(0, (new PartitionId(Region.Root), rest));
        }

        return tasks;
    }

    /// <summary>The files of the cells that have the region's keys now, since it may have split or merged.</summary>
    private IEnumerable<DataFile> Placed(Region region) =>
        table.Layout.Successors(region.Cell).SelectMany(cell => table.Manifest.FilesOf(table.Layout.RegionOf(cell)));

    private FindKeysTask Search(DataFile[] rows, DataFile[] deleteKeys, IEnumerable<DataFile> stored)
    {
        var spread = new KeySpread(Key, rows.Select(StatisticsOf).Concat(deleteKeys.Select(StatisticsOfKeys)));
        DataFile[] within = [.. stored.Where(file => spread.MayMatch(StatisticsOf(file)))];
        return new FindKeysTask(job.Terms, _schema, rows, job.DeleteKeys with { Files = deleteKeys }, within);
    }

    private ColumnStatistics[] StatisticsOf(DataFile file) => FileStatistics.Of(file, _schema);

    private ColumnStatistics[] StatisticsOfKeys(DataFile file)
    {
        var writtenAs = job.DeleteKeys.Schema;
        var statistics = FileStatistics.Of(file, writtenAs);
        return [.. _schema.Names().Select(name => statistics.ElementAtOrDefault(writtenAs.Find(name)))];
    }
}
