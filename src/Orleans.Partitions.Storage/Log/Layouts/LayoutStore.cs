using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Log.Layouts;

/// <summary>Reads and writes a table's layout files.</summary>
internal sealed class LayoutStore(IObjectStore table)
{
    /// <summary>False if another writer's file has the name, in which case the commit must be drafted again.</summary>
    public async Task<bool> TryWriteAsync(LayoutRevision revision, CancellationToken cancellationToken)
    {
        var path = LayoutPointer.PathOf(revision.After.Id);
        if (await table.PutIfAbsentAsync(path, revision.Content, cancellationToken))
        {
            return true;
        }

        // An earlier try may have stored it, and failed before it was durable.
        await table.FlushAsync(LayoutPointer.Folder, cancellationToken);
        return (await table.ReadAsync(path, cancellationToken)).AsSpan().SequenceEqual(revision.Content);
    }

    /// <summary>The ids of all the files, newest first.</summary>
    public async Task<List<long>> ListAsync(CancellationToken cancellationToken) =>
        await table
            .ListAsync(LayoutPointer.Folder, after: null, cancellationToken)
            .Select(item => LayoutPointer.IdAt(item.Path) ?? LayoutPointer.None)
            .Where(id => id != LayoutPointer.None)
            .OrderDescending()
            .ToListAsync(cancellationToken);

    /// <summary>The file, or null if it is missing or damaged.</summary>
    public async Task<LayoutFile?> ReadFileAsync(long id, CancellationToken cancellationToken) =>
        await table.ReadAsync(LayoutPointer.PathOf(id), cancellationToken) is { } content
            ? LayoutFile.TryParse(id, content)
            : null;

    /// <summary>The layout that a file gives, or null if any file that it needs is missing or damaged.</summary>
    public async Task<StoredLayout?> ReadAsync(long id, CancellationToken cancellationToken)
    {
        if (await ReadFileAsync(id, cancellationToken) is not { } newest)
        {
            return null;
        }

        var layout = StoredLayout.Empty;
        var files = await Task.WhenAll(newest.BuildsOn.Select(older => ReadFileAsync(older, cancellationToken)));
        foreach (var (older, file) in newest.BuildsOn.Zip(files))
        {
            if (file is null)
            {
                return null;
            }

            layout = layout.Overlaid(older, file);
        }

        return layout.Overlaid(id, newest);
    }

    /// <summary>
    /// The commits after a snapshot, each with what it does to the layout. Null if that cannot be told step by step,
    /// and the table must be loaded afresh.
    /// </summary>
    public async Task<List<Commit>?> CompleteAsync(
        Snapshot snapshot,
        IEnumerable<Commit> commits,
        CancellationToken cancellationToken
    )
    {
        var layout = snapshot.Layout ?? StoredLayout.Empty;

        // The files may have been put back since.
        if (layout.IsLost)
        {
            return null;
        }

        var completed = new List<Commit>();
        foreach (var commit in commits)
        {
            // A restore may bring back the domains of format 1.
            if (layout.Id != LayoutPointer.None && commit.Domains.GetValueOrDefault(LayoutHeader.Domain) is not null)
            {
                return null;
            }

            if (commit.LayoutId is not { } id || id == layout.Id)
            {
                completed.Add(commit);
                continue;
            }

            if (await ReadFileAsync(id, cancellationToken) is not { } file || file.Follows != layout.Id)
            {
                return null;
            }

            var after = layout.FollowedBy(id, file);
            completed.Add(commit with { Layout = new LayoutRevision(after, after.ChangesFrom(layout), Content: []) });
            layout = after;
        }

        return completed;
    }

    public string Locate(string path) => table.Locate(path);
}
