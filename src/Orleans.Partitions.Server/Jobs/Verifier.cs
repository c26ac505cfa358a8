using System.Collections.Concurrent;
using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Log;

namespace Orleans.Partitions.Server.Jobs;

/// <summary>Reads the whole log, and checks each live file's hash, pages, row count, region and order.</summary>
internal sealed class Verifier(TableLog log, Partitioners partitioners, Action<WorkProgress> report)
{
    public async Task<VerifyResult> RunAsync(TableKey key, CancellationToken cancellationToken)
    {
        var table = await log.NewestAsync(key);
        var problems = new ConcurrentBag<string>(await log.Delta.VerifyAsync(cancellationToken));
        System.Array.ForEach(OtherWriters.Problems(await log.ObserveAsync(table)), problems.Add);
        if (table.Snapshot.Layout is { IsLost: true })
        {
            problems.Add(table.Layout.Scheme.Fault!);
        }

        var rows = 0L;
        await Parallel.ForEachAsync(table.Snapshot.Files.Values, cancellationToken, async (file, token) =>
        {
            if (await CheckAsync(table, file, token) is { } problem)
            {
                problems.Add(problem);
            }

            report(new WorkProgress(WorkStage.Verifying, Interlocked.Add(ref rows, file.Rows), table.Manifest.Rows));
        });
        return new VerifyResult(
            table.Version,
            table.Snapshot.Files.Count,
            rows,
            problems.Order(StringComparer.Ordinal).ToArray()
        );
    }

    /// <summary>What is wrong with the file, or null if it is sound.</summary>
    public async Task<string?> CheckAsync(TableState table, DataFile file, CancellationToken cancellationToken)
    {
        // A file of an earlier generation is not checked against its region, because the log no longer has its scheme.
        // Such a file is pending, so no read trusts its region.
        var scheme = file.Region.Generation == table.Layout.Generation ? table.Layout.Scheme : null;
        var order = file.IsForeign ? null : SortOrder.Parse(file.SortedBy, table.Schema);
        var orderCheck = order is null ? null : new OrderCheck(order);
        try
        {
            var group = GroupCheck.Of(file.Region, table.Layout, partitioners);
            var scan = new ScanOptions { KeepDictionaries = true, ReadAheadBytes = 0 };
            await foreach (var batch in log.Rows(table, [file], verifyHash: true).ScanAsync(scan, cancellationToken))
            {
                using (batch)
                {
                    if (scheme is not null && !LiesInRegion(batch, file.Region, scheme))
                    {
                        var region = scheme.Describe(file.Region.Cell);
                        return $"{DataPaths.Locate(log.Store, file.Path)} holds rows outside its region, {region}.";
                    }

                    if (group?.Holds(batch) == false)
                    {
                        return $"{DataPaths.Locate(log.Store, file.Path)} holds rows outside its group of partitions.";
                    }

                    if (orderCheck?.Accepts(batch) == false)
                    {
                        return $"{DataPaths.Locate(log.Store, file.Path)} is not in its stated order, {file.SortedBy}.";
                    }
                }
            }

            return null;
        }
        catch (TableDamagedException error)
        {
            return error.Message;
        }
        catch (InvalidInputException error)
        {
            return $"{DataPaths.Locate(log.Store, file.Path)} holds a key that has no region: {error.Message}";
        }
    }

    private bool LiesInRegion(RecordBatch batch, Region region, Scheme scheme) =>
        scheme.Routing.Holds(region.Cell, [.. scheme.Columns.Select(batch.Column)], batch.Length, partitioners);
}
