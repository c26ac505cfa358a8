using System.Text;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Storage.Cleanup;

/// <summary>
/// A stored notice that some files are about to be deleted, or brought back by a restore. It keeps the two from racing
/// into a live file that is missing. Each side:
/// <list type="number">
/// <item>Stores its own intent.</item>
/// <item>Reads the other side's intents, and gives up the files that they name.</item>
/// <item>
/// Looks for the work of those whose intents have already ended: a deletion reads the log, and a restore checks that
/// its files exist.
/// </item>
/// <item>Does its work, and ends its intent.</item>
/// </list>
/// Whichever stores its intent last sees the other. Work that fails may still land, so its intent stays until it is too
/// old for that.
/// </summary>
internal sealed class FileIntent
{
    private const string ToDelete = TableFolder.Private + "/deleting";
    private const string ToRestore = TableFolder.Private + "/restoring";

    private static readonly TimeSpan Life = Vacuum.LongestAttempt + Vacuum.ClockSkew;

    private readonly IObjectStore _table;
    private readonly ObjectInfo _stored;
    private readonly HashSet<string> _contested = [];
    private bool _isAllContested;

    private FileIntent(IObjectStore table, ObjectInfo stored) => (_table, _stored) = (table, stored);

    /// <summary>Steps 1 and 2 of a restore.</summary>
    public static Task<FileIntent> ToRestoreAsync(
        IObjectStore table,
        IEnumerable<string> paths,
        CancellationToken cancellationToken
    ) => BeginAsync(table, ToRestore, paths, cancellationToken);

    /// <summary>Deletes those of the files that nothing needs, by all four steps, and returns them.</summary>
    /// <param name="table">The table's store.</param>
    /// <param name="paths">The files.</param>
    /// <param name="spareNeeded">Reads the log, and takes the files that it needs out of the set.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static async Task<HashSet<string>> DeleteAsync(
        IObjectStore table,
        IEnumerable<string> paths,
        Func<HashSet<string>, Task> spareNeeded,
        CancellationToken cancellationToken
    )
    {
        var dead = paths.ToHashSet();
        if (dead.Count == 0)
        {
            return dead;
        }

        var intent = await BeginAsync(table, ToDelete, dead, cancellationToken);
        try
        {
            dead.RemoveWhere(intent.IsContested);
            await spareNeeded(dead);
            cancellationToken.ThrowIfCancellationRequested();
        }
        catch
        {
            await intent.EndAsync();
            throw;
        }

        await TableFolder.DeleteAsync(table, dead.ToAsyncEnumerable(), cancellationToken);
        await intent.EndAsync();
        return dead;
    }

    /// <summary>Whether the other side has announced that file.</summary>
    public bool IsContested(string path) => _isAllContested || _contested.Contains(path);

    /// <summary>Does step 2 again, to learn which of the other side's intents have ended.</summary>
    public async Task ReadOthersAsync(CancellationToken cancellationToken)
    {
        _contested.Clear();
        _isAllContested = false;
        var folder = _stored.Path.StartsWith(ToDelete, StringComparison.Ordinal) ? ToRestore : ToDelete;
        foreach (var path in await ListAsync(folder, cancellationToken))
        {
            if (await _table.ReadAsync(path, cancellationToken) is { } text)
            {
                _isAllContested |= text.Length == 0;
                _contested.UnionWith(Encoding.UTF8.GetString(text).Split('\n'));
            }
        }
    }

    /// <summary>Withdraws the intent. If that fails, it lapses in time.</summary>
    public Task EndAsync() => TryDeleteAsync(_table, _stored.Path);

    private static async Task<FileIntent> BeginAsync(
        IObjectStore table,
        string own,
        IEnumerable<string> paths,
        CancellationToken cancellationToken
    )
    {
        var path = $"{own}/{Guid.NewGuid():N}";
        try
        {
            await StoreAsync(table, path, paths, mayBeEmpty: own == ToDelete);
            var stored = await table.StatAsync(path, cancellationToken)
                ?? throw new TableConflictException("The table is being dropped.");
            var intent = new FileIntent(table, stored);
            await intent.ListAsync(own, cancellationToken);
            await intent.ReadOthersAsync(cancellationToken);
            return intent;
        }
        catch
        {
            await TryDeleteAsync(table, path);
            throw;
        }
    }

    // A power cut may undo these writes, but it ends the work too.
    private static async Task StoreAsync(IObjectStore table, string path, IEnumerable<string> paths, bool mayBeEmpty)
    {
        try
        {
            var text = string.Join('\n', paths) + '\n';
            await table.PutAsync(path, Encoding.UTF8.GetBytes(text), CancellationToken.None);
        }
        catch (WriteRefusedException) when (mayBeEmpty)
        {
            // A vacuum must be able to free a full disk. An empty intent takes no room, and stands for any file.
            await table.PutAsync(path, ReadOnlyMemory<byte>.Empty, CancellationToken.None);
        }
    }

    private static async Task TryDeleteAsync(IObjectStore table, string path)
    {
        try
        {
            await table.DeleteAsync(path, CancellationToken.None);
        }
        catch (IOException)
        {
            // Whoever finds the intent after it has lapsed deletes it.
        }
    }

    /// <summary>The intents in a folder. It deletes those that have lapsed, judged by storage's clock alone.</summary>
    private async Task<List<string>> ListAsync(string folder, CancellationToken cancellationToken)
    {
        var standing = new List<string>();
        await foreach (var intent in _table.ListAsync(folder, after: null, cancellationToken))
        {
            if (_stored.Modified - intent.Modified > Life)
            {
                await TryDeleteAsync(_table, intent.Path);
            }
            else if (!intent.Path.EndsWith(FolderStore.TemporarySuffix, StringComparison.Ordinal))
            {
                standing.Add(intent.Path);
            }
        }

        return standing;
    }
}
