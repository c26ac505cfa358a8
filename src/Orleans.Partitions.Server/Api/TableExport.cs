using Orleans.Partitions.Client.Tables;
using Orleans.Partitions.Core.Text;
using Orleans.Partitions.Formats.Export;

namespace Orleans.Partitions;

/// <summary>Writes tables out as folders of files.</summary>
public static class TableExport
{
    /// <summary>
    /// Writes one version of the table to a folder on this machine, in Spark's file layout. The folder gets its files,
    /// and last of all <c>_SUCCESS</c>, only when all of them are whole.
    /// </summary>
    /// <exception cref="InvalidOptionException">The options do not suit the table, or the folder is in use.</exception>
    /// <exception cref="InvalidInputException">A key cannot be a folder's name.</exception>
    public static async Task<ExportResult> ExportAsync(
        this IPartitionTable table,
        string folder,
        ExportOptions? options = null,
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentException.ThrowIfNullOrEmpty(folder);
        var stored =
            table as PartitionTable
            ?? throw new ArgumentException("The table must come from an IPartitionStore.", nameof(table));
        var (whole, parts, pending, zone) = await stored
            .PartsAsync(options?.Version, options?.AsOf, cancellationToken)
            .ConfigureAwait(false);
        var plan = new ExportPlan(whole.Schema, options ?? new ExportOptions(), zone);
        var result = await Exporter
            .RunAsync(
                plan,
                plan.Regroups ? [(0, whole)] : parts,
                folder,
                rows => progress?.Report(new WorkProgress(WorkStage.Exporting, rows, whole.RowCount)),
                cancellationToken
            )
            .ConfigureAwait(false);
        if (plan.Regroups || pending == 0)
        {
            return result;
        }

        var isNewest = options is null or { Version: null, AsOf: null };
        var remedy = isNewest ? " Settle the table first for exactly one file a partition." : "";
        return result with
        {
            Warnings = [$"The last part holds {Units.Count(pending, "row")} not yet placed in a partition.{remedy}"],
        };
    }
}
