using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Text;
using Orleans.Partitions.Storage.Log.Layouts;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Server.Catalog;

/// <summary>
/// Tells a user what another writer, or a kill, has done to the things that a table's format relies on.
/// </summary>
internal static class FormatWarnings
{
    public static IEnumerable<string> Of(TableState table)
    {
        var snapshot = table.Snapshot;
        if (snapshot.Layout is { IsLost: false } && !snapshot.Writers.ContainsKey(LayoutPointer.Name))
        {
            yield return "The log no longer names the table's layout, since another writer has dropped that txn. "
                + $"The newest layout in {LayoutPointer.Folder} is used, and the next commit names it again.";
        }

        var untagged = table.Manifest.FilesOf(Region.Root).Count(HasLostTags);
        if (untagged > 0)
        {
            yield return $"Another writer has dropped the tags of {Units.Count(untagged, "file")}. "
                + "No row is lost, but those rows are pending until upkeep has placed them again.";
        }

        if (DomainFeature.LoweredProtocol(snapshot) is not null)
        {
            yield return "The table still has the writer feature domainMetadata, which it does not need and some "
                + "engines lack. Run alter --upgrade to drop it.";
        }
    }

    private static bool HasLostTags(DataFile file) => file.IsForeign && TableFolder.HasOurName(file.Path);
}
