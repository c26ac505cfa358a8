using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Protocol;

/// <summary>The catalog's questions as this release asks them, which is with the newest format that it knows.</summary>
internal static class CatalogExtensions
{
    public static Task<TableHead?> FindAsync(
        this ICatalog catalog,
        string table,
        CancellationToken cancellationToken
    ) => catalog.FindAsync(table, TableFormat.Newest, cancellationToken);

    public static Task<TableView> ViewAsync(
        this ICatalog catalog,
        string table,
        long? version,
        CancellationToken cancellationToken
    ) => catalog.ViewAsync(table, version, TableFormat.Newest, cancellationToken);

    public static Task<TableDescription> DescribeAsync(
        this ICatalog catalog,
        string table,
        CancellationToken cancellationToken
    ) => catalog.DescribeAsync(table, TableFormat.Newest, withUsage: false, cancellationToken);
}
