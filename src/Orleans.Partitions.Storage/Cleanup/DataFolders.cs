using System.Runtime.CompilerServices;
using Orleans.Partitions.Formats.Hive;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Features;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Storage.Cleanup;

/// <summary>
/// Says where a table's writers put their files, and when one that no commit names may be taken for abandoned. Our own
/// tables have <c>data/</c>. An adopted one has its top folder and its partition folders too, which its writer shares.
/// </summary>
internal static class DataFolders
{
    // Under column mapping, Spark spreads files over folders with random names of this length.
    private const int RandomPrefixLength = 2;

    /// <summary>The data, vector and change files in the folders that the table's writers use.</summary>
    public static IAsyncEnumerable<ObjectInfo> ListAsync(
        IObjectStore table,
        Snapshot head,
        CancellationToken cancellationToken
    )
    {
        if (head.Metadata.IsAdopted)
        {
            return ListAllAsync(table, cancellationToken).Where(file => IsTablesOwn(file.Path, head));
        }

        string[] folders = head.Protocol.Supports(DeltaFeatures.ChangeDataFeed)
            ? [TableFolder.Data, FeedFile.Folder]
            : [TableFolder.Data];
        return folders
            .ToAsyncEnumerable()
            .SelectMany(folder => table.ListAsync(folder, after: null, cancellationToken))
            .Where(file => DataObjects.MayBeData(file.Path));
    }

    /// <summary>The data, vector and change files in any folder that is not hidden.</summary>
    public static async IAsyncEnumerable<ObjectInfo> ListAllAsync(
        IObjectStore table,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var names = table.ListTopAsync(cancellationToken).Where(name => ObjectPath.IsValid(name) && !IsHidden(name));
        await foreach (var name in names)
        {
            var found = await table.StatAsync(name, cancellationToken) is { } top
                ? new[] { top }.ToAsyncEnumerable()
                : table.ListAsync(name, after: null, cancellationToken);
            await foreach (var file in found.Where(file => DataObjects.MayBeData(file.Path)))
            {
                yield return file;
            }
        }
    }

    /// <summary>Whether Delta's vacuum passes over that name at the top of a table.</summary>
    public static bool IsHidden(string name) => HiveNames.IsHidden(name) && name != FeedFile.Folder;

    public static bool IsChangeData(string path) => path.StartsWith(FeedFile.Folder + "/", StringComparison.Ordinal);

    /// <summary>Whether a file lies where the table's writers put theirs. Any other may be the user's.</summary>
    public static bool IsTablesOwn(string path, Snapshot head)
    {
        if (TableFolder.IsInData(path) || IsChangeData(path))
        {
            return true;
        }

        var folders = path.Split('/')[..^1];
        var hasRandomPrefix =
            folders is [{ Length: RandomPrefixLength }] && head.Metadata.Mapping != ColumnMappingMode.None;
        return head.Metadata.IsAdopted
            && (hasRandomPrefix || folders.All(folder => HiveNames.Parse(folder) is not null));
    }

    /// <summary>Whether a file that no commit names is too old for any writer to commit it now.</summary>
    /// <param name="file">The file.</param>
    /// <param name="head">The table.</param>
    /// <param name="now">The present time.</param>
    /// <param name="retain">How long a removed file is kept.</param>
    public static bool IsAbandoned(ObjectInfo file, Snapshot head, DateTimeOffset now, TimeSpan retain)
    {
        // Delta lets another engine's write last as long as the retention, and engines count on its default.
        var isOurs = TableFolder.HasOurName(file.Path) || (TableFolder.IsInData(file.Path) && !head.Metadata.IsAdopted);
        var othersLongest = retain > RetentionPolicy.DefaultForFiles ? retain : RetentionPolicy.DefaultForFiles;
        var age = now - file.Modified - Vacuum.ClockSkew;
        return age > (isOurs ? Vacuum.LongestAttempt : othersLongest) && IsTablesOwn(file.Path, head);
    }
}
