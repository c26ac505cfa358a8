using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Log;

namespace Orleans.Partitions.Server.Commits;

/// <summary>Has a commit to a two-level table record what <see cref="OuterCellListing"/> asks for.</summary>
internal static class OuterCellChanges
{
    public static Commit AddTo(Commit commit, TableState? basis)
    {
        var header = commit.Domains.GetValueOrDefault(LayoutHeader.Domain);
        var options = header is null ? basis!.Layout.Options : LayoutHeader.Parse(header).Options;
        if (options.ThenBy is null)
        {
            return commit;
        }

        var schema = commit.Metadata?.Schema ?? basis!.Schema;
        var layout = basis?.Layout.With(commit.Domains, schema) ?? Layout.Read(commit.Domains!, schema);
        DataFile[] removed = [.. basis?.Snapshot.RemovedBy(commit) ?? []];
        var listed = OuterCellListing.AfterCommit(layout, basis?.Manifest, commit.Added, removed);
        if (listed == layout)
        {
            return commit;
        }

        var domains = commit.Domains.ToDictionary();
        foreach (var (name, text) in listed.ChangesFrom(layout))
        {
            domains[name] = text;
        }

        return commit with
        {
            Domains = domains,
        };
    }
}
