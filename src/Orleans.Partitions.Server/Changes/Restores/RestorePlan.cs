using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Commits;
using Orleans.Partitions.Storage.Log;

namespace Orleans.Partitions.Server.Changes.Restores;

/// <summary>Works out the change that gives a table the files of an earlier version, with no I/O.</summary>
internal static class RestorePlan
{
    /// <param name="earlier">The version to go back to.</param>
    /// <param name="present">The table now.</param>
    /// <param name="securedAt">When the earlier version's files were made safe from deletion.</param>
    public static RowChange Between(TableState earlier, TableState present, long securedAt)
    {
        var keepsRegions = HaveSameRegions(earlier.Layout, present.Layout);
        var returning = earlier
            .Snapshot.Files.Values.Where(file => !present.Snapshot.IsLive(file.Id))
            .Select(file => Placed(file, present.Layout, keepsRegions) with { Added = securedAt })
            .ToDictionary(file => file.Path);
        var edits = new List<FileEdit>();
        foreach (var file in present.Snapshot.Files.Values.Where(file => !earlier.Snapshot.IsLive(file.Id)))
        {
            // A file that both versions have gets its earlier deletion vector back.
            edits.Add(new FileEdit(file.Id, returning.Remove(file.Path, out var former) ? [former] : []));
        }

        return new RowChange(Commit.Restore)
        {
            Edits = [.. edits],
            Restored = [.. returning.Values],
            RestoredVersion = earlier.Version,
        };
    }

    /// <summary>
    /// The file under a region that still holds its rows. Within a generation, the text of a cell or group keeps its
    /// meaning, so the file is placed if its cell is listed now, and is pending otherwise, as a late append is. An
    /// older generation is pending too. Any other number may come to mean another scheme.
    /// </summary>
    private static DataFile Placed(DataFile file, Layout layout, bool keepsRegions)
    {
        var generation = file.Region.Group?.Generation ?? file.Region.Generation;
        var isTrue =
            generation == 0 || generation < layout.Generation || (generation == layout.Generation && keepsRegions);
        return isTrue ? file : file with { Region = Region.Root, Extent = null };
    }

    // The generation alone is no proof. It could repeat if the table lost its layout or was handed back, and was then
    // adopted anew.
    private static bool HaveSameRegions(Layout earlier, Layout present) =>
        earlier.Generation == present.Generation
        && earlier.Scheme.Underlying.Text == present.Scheme.Underlying.Text
        && earlier.Options.ThenBy == present.Options.ThenBy
        && earlier.Scheme.Underlying.Settings == present.Scheme.Underlying.Settings;
}
