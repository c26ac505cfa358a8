using System.Runtime.CompilerServices;
using Azure;
using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Models;
using Azure.Storage.Blobs.Specialized;

namespace Orleans.Partitions.Storage.Objects;

/// <summary>
/// Objects as block blobs under a prefix of a container that exists. The directories of a hierarchical namespace count
/// as absent, so both kinds of account behave alike.
/// </summary>
internal sealed class BlobStore(BlobContainerClient container, string prefix) : IObjectStore
{
    private const int ProbesAtOnce = 16;

    // Enough for one request to get past the directories that a dropped table leaves.
    private const int ProbePageSize = 16;

    private readonly string _prefix = prefix.Length == 0 ? "" : ObjectPath.Require(prefix.TrimEnd('/')) + "/";

    /// <summary>How many names one listing request returns at most. Null leaves it to the service.</summary>
    public int? PageSize { get; init; }

    public string Locate(string path)
    {
        if (path.Length > 0)
        {
            return Blob(path).Address();
        }

        return _prefix.Length > 0
            ? container.GetBlobClient(_prefix[..^1]).Address()
            : container.Uri.GetLeftPart(UriPartial.Path);
    }

    public IObjectStore Within(string folder) =>
        new BlobStore(container, _prefix + ObjectPath.Require(folder)) { PageSize = PageSize };

    public Task<byte[]?> ReadAsync(string path, CancellationToken cancellationToken) =>
        FindAsync(
            path,
            async blob =>
            {
                BlobDownloadResult found = await blob.DownloadContentAsync(cancellationToken);
                return BlobDirectories.IsDirectory(found.Details.Metadata) ? null : found.Content.ToArray();
            },
            cancellationToken
        );

    public Task<Stream?> OpenReadAsync(string path, CancellationToken cancellationToken) =>
        FindAsync(path, blob => BlobReadStream.OpenAsync(blob, cancellationToken), cancellationToken);

    public Task<ObjectInfo?> StatAsync(string path, CancellationToken cancellationToken) =>
        FindAsync(
            path,
            async blob =>
            {
                BlobProperties found = await blob.GetPropertiesAsync(cancellationToken: cancellationToken);
                return BlobDirectories.IsDirectory(found.Metadata)
                    ? null
                    : new ObjectInfo(path, found.ContentLength, found.LastModified, Tag(found.ETag));
            },
            cancellationToken
        );

    // The Azure client repeats a request whose reply was lost, so false can also mean that the first try succeeded.
    public Task<bool> PutIfAbsentAsync(
        string path,
        ReadOnlyMemory<byte> content,
        CancellationToken cancellationToken
    ) => UploadAsync(path, content, new BlobRequestConditions { IfNoneMatch = ETag.All }, cancellationToken);

    // There is nothing to flush, because a blob is durable before it becomes visible.
    public Task FlushAsync(string folder, CancellationToken cancellationToken) => Task.CompletedTask;

    public Task PutAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellationToken) =>
        UploadAsync(path, content, conditions: null, cancellationToken);

    public Task<IObjectWriter> CreateAsync(string path, CancellationToken cancellationToken) =>
        Task.FromResult<IObjectWriter>(
            new BlobWriter(container.GetBlockBlobClient(_prefix + ObjectPath.Require(path)))
        );

    public IAsyncEnumerable<ObjectInfo> ListAsync(string folder, string? after, CancellationToken cancellationToken)
    {
        var start = folder.Length == 0 ? _prefix : $"{_prefix}{ObjectPath.Require(folder)}/";
        return FilesAsync(start, PageSize, cancellationToken)
            .Select(blob => new ObjectInfo(
                blob.Name[_prefix.Length..],
                blob.Properties.ContentLength ?? 0,
                blob.Properties.LastModified ?? default,
                Tag(blob.Properties.ETag)
            ))
            .Where(info => string.CompareOrdinal(info.Path, after) > 0 && ObjectPath.IsValid(info.Path));
    }

    public async IAsyncEnumerable<string> ListTopAsync([EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var names = new SortedSet<string>(StringComparer.Ordinal);
        await foreach (var some in TopItemsAsync(cancellationToken).Chunk(ProbesAtOnce))
        {
            var found = await Task.WhenAll(some.Select(item => NameIfPresentAsync(item, cancellationToken)));
            names.UnionWith(found.OfType<string>());
        }

        foreach (var name in names)
        {
            yield return name;
        }
    }

    public IAsyncEnumerable<string> ListTopUncheckedAsync(CancellationToken cancellationToken) =>
        TopItemsAsync(cancellationToken)
            .Select(item => (item.IsPrefix ? item.Prefix[..^1] : item.Blob.Name)[_prefix.Length..]);

    public Task DeleteAsync(string path, CancellationToken cancellationToken) =>
        FindAsync(
            path,
            async blob =>
                await blob.DeleteAsync(DeleteSnapshotsOption.IncludeSnapshots, cancellationToken: cancellationToken),
            cancellationToken
        );

    // Some tools stand for a directory with an empty blob whose name ends in a slash.
    private static bool IsFile(BlobItem blob) =>
        !blob.Name.EndsWith('/') && !BlobDirectories.IsDirectory(blob.Metadata);

    private static string Tag(ETag? tag) => tag?.ToString().Trim('"') ?? "";

    private BlobClient Blob(string path) => container.GetBlobClient(_prefix + ObjectPath.Require(path));

    private Task<T?> FindAsync<T>(string path, Func<BlobClient, Task<T?>> call, CancellationToken cancellationToken)
        where T : class
    {
        var blob = Blob(path);
        return BlobCalls.FindAsync(blob.Address(), () => call(blob), cancellationToken);
    }

    private Task<bool> UploadAsync(
        string path,
        ReadOnlyMemory<byte> content,
        BlobRequestConditions? conditions,
        CancellationToken cancellationToken
    )
    {
        // One request whatever the size. If writers who race for a name uploaded it in blocks, their blocks would mix.
        var blob = container.GetBlockBlobClient(_prefix + ObjectPath.Require(path));
        return BlobCalls.RunAsync(blob.Address(), TryAsync, cancellationToken);

        async Task<bool> TryAsync()
        {
            try
            {
                using var stream = BinaryData.FromBytes(content).ToStream();
                await blob.UploadAsync(stream, new BlobUploadOptions { Conditions = conditions }, cancellationToken);
                return true;
            }
            catch (RequestFailedException error)
                when (error.ErrorCode == BlobErrorCode.BlobAlreadyExists
                    || error.ErrorCode == BlobErrorCode.ConditionNotMet
                )
            {
                return false;
            }
        }
    }

    private IAsyncEnumerable<BlobHierarchyItem> TopItemsAsync(CancellationToken cancellationToken)
    {
        var options = new GetBlobsByHierarchyOptions
        {
            Prefix = _prefix,
            Delimiter = "/",
            Traits = BlobTraits.Metadata,
        };
        return ItemsAsync(container.GetBlobsByHierarchyAsync(options, cancellationToken), PageSize, cancellationToken);
    }

    /// <summary>The name of a file, or of a folder with a file somewhere under it. Null for anything else.</summary>
    private async Task<string?> NameIfPresentAsync(BlobHierarchyItem item, CancellationToken cancellationToken)
    {
        if (item.IsBlob)
        {
            return IsFile(item.Blob) ? item.Blob.Name[_prefix.Length..] : null;
        }

        var holdsFiles = await FilesAsync(item.Prefix, ProbePageSize, cancellationToken).AnyAsync(cancellationToken);
        return holdsFiles ? item.Prefix[_prefix.Length..^1] : null;
    }

    private IAsyncEnumerable<BlobItem> FilesAsync(string start, int? pageSize, CancellationToken cancellationToken)
    {
        var options = new GetBlobsOptions { Prefix = start, Traits = BlobTraits.Metadata };
        return ItemsAsync(container.GetBlobsAsync(options, cancellationToken), pageSize, cancellationToken)
            .Where(IsFile);
    }

    private async IAsyncEnumerable<T> ItemsAsync<T>(
        AsyncPageable<T> listing,
        int? pageSize,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
        where T : notnull
    {
        await using var pages = listing.AsPages(pageSizeHint: pageSize).GetAsyncEnumerator(cancellationToken);
        while (await BlobCalls.RunAsync(Locate(""), () => pages.MoveNextAsync().AsTask(), cancellationToken))
        {
            foreach (var item in pages.Current.Values)
            {
                yield return item;
            }
        }
    }
}
