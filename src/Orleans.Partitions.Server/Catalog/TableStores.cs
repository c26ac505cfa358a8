using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Server.Catalog;

/// <summary>Where the tables are.</summary>
/// <param name="Root">The store that holds them all. Null when each table is named by its own path.</param>
/// <param name="Open">Gives the store of the table of that name.</param>
internal sealed record TableStores(IObjectStore? Root, Func<string, IObjectStore> Open)
{
    public static TableStores Under(IObjectStore root) => new(root, name => root.Within(TableNames.Require(name)));

    public static TableStores ByPath() => new(null, path => new FolderStore(path));

    /// <summary>The names under the root that could be tables. Nothing inside them is looked at.</summary>
    public IAsyncEnumerable<string> NamesAsync(CancellationToken cancellationToken) =>
        Root?.ListTopUncheckedAsync(cancellationToken).Where(TableNames.IsValid).Distinct()
        ?? AsyncEnumerable.Empty<string>();
}
