using System.Globalization;
using System.Text.Json;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Storage.Log.Features;

/// <summary>
/// Delta's row tracking. Each row has an id, and the version that last changed it. Both follow from its file's
/// <c>add</c> action, unless the file stores them in two hidden columns, as a file of copied rows must.
/// </summary>
internal static class RowTracking
{
    /// <summary>The tag by which a commit says that every row it copied has kept its id.</summary>
    public const string PreservedTag = "delta.rowTracking.preserved";

    private const string Domain = "delta.rowTracking";
    private const string HighWaterMark = "rowIdHighWaterMark";
    private const string IdColumnKey = "delta.rowTracking.materializedRowIdColumnName";
    private const string VersionColumnKey = "delta.rowTracking.materializedRowCommitVersionColumnName";

    /// <summary>Whether rows keep their ids when they are copied. Until then, new files only get ids.</summary>
    public static bool TracksRows(this Snapshot table) =>
        table.Protocol.Supports(DeltaFeatures.RowTracking)
        && DeltaFeatures.IsOn(table.Metadata, "delta.enableRowTracking");

    /// <summary>
    /// The columns in which rows are read and written when they move to another file: the table's, and then the hidden
    /// ones if it tracks rows. A scan gives those a value in every row.
    /// </summary>
    public static Schema CopiedSchema(this Snapshot table)
    {
        var schema = table.Metadata.Schema;
        if (!table.TracksRows())
        {
            return schema;
        }

        Field[] hidden = [Hidden(IdColumnKey, HiddenColumn.RowId), Hidden(VersionColumnKey, HiddenColumn.RowVersion)];
        return new Schema([.. schema.FieldsList, .. hidden], metadata: null);

        Field Hidden(string key, HiddenColumn kind)
        {
            var name = table.Metadata.Configuration.GetValueOrDefault(key)
                ?? throw new UnsupportedTableException(
                    $"The table has the Delta feature '{DeltaFeatures.RowTracking}' but lacks the property {key}, so "
                        + "its rows cannot be moved. Switch row tracking off and on with the engine that set it."
                );
            return StoredColumns.Field(name, Int64Type.Default, new ColumnStorage { Hidden = kind });
        }
    }

    /// <summary>
    /// Whether a commit keeps the id of every row that it copies or updates. An upsert does not: it takes the old row
    /// out, and the new one has an id of its own.
    /// </summary>
    public static bool ArePreservedBy(Commit commit) =>
        commit.Removed.Count == 0 || commit.Operation is not ("UPSERT" or "MERGE");

    /// <summary>
    /// The commit with fresh ids for its new files, and the mark raised above them. They hold only for the version
    /// after the basis, so a commit that loses its race must get them anew.
    /// </summary>
    public static Commit WithFreshRowIds(this Commit commit, Snapshot basis)
    {
        var assignsIds =
            basis.Protocol.Supports(DeltaFeatures.RowTracking)
            && !DeltaFeatures.IsOn(basis.Metadata, "delta.rowTrackingSuspended");
        if (!assignsIds || commit.Added.Count == 0)
        {
            return commit;
        }

        var stored = HighestId(basis);
        var highest = stored;
        DataFile[] added = [.. commit.Added.Select(WithIds)];
        var domains = new Dictionary<string, string?>(commit.Domains);
        if (highest > stored)
        {
            domains[Domain] = string.Create(CultureInfo.InvariantCulture, $$"""{"{{HighWaterMark}}":{{highest}}}""");
        }

        return commit with
        {
            Added = added,
            Domains = domains,
        };

        // A file that gets a new vector, or that a restore brings back, keeps the ids that it had.
        DataFile WithIds(DataFile file)
        {
            var known = basis.FindPath(file.Path) is { BaseRowId: not null } live ? live : file;
            var firstId = known.BaseRowId ?? highest + 1;
            highest = Math.Max(highest, firstId + file.PhysicalRows - 1);
            return file with
            {
                BaseRowId = firstId,
                DefaultRowCommitVersion = known.DefaultRowCommitVersion ?? basis.Version + 1,
            };
        }
    }

    private static long HighestId(Snapshot table)
    {
        try
        {
            return table.Domains.TryGetValue(Domain, out var text)
                ? JsonElement.Parse(text).GetProperty(HighWaterMark).GetInt64()
                : -1;
        }
        catch (Exception error)
            when (error is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            throw new TableDamagedException(
                $"The table's domain {Domain} has no {HighWaterMark}, so new rows cannot be given ids. "
                    + "Restore the log from a backup.",
                error
            );
        }
    }
}
