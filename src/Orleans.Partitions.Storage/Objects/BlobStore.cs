using System.Runtime.CompilerServices;
using Azure;
using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Models;
using Azure.Storage.Blobs.Specialized;

namespace Orleans.Partitions.Storage.Objects;

/// <summary>Objects as block blobs under a prefix of a container that exists.</summary>
internal sealed class BlobStore(BlobContainerClient container, string prefix) : IObjectStore
{
    private readonly string _prefix = prefix.Length == 0 ? "" : ObjectPath.Require(prefix.TrimEnd('/')) + "/";

    /// <summary>How many names one listing request returns at most. Null leaves it to the service.</summary>
    public int? PageSize { get; init; }

    public string Locate(string path) =>
        path.Length > 0 ? Blob(path).Address()
        : _prefix.Length > 0 ? container.GetBlobClient(_prefix[..^1]).Address()
        : container.Uri.GetLeftPart(UriPartial.Path);

    public IObjectStore Within(string folder) =>
        new BlobStore(container, _prefix + ObjectPath.Require(folder)) { PageSize = PageSize };

    public Task<byte[]?> ReadAsync(string path, CancellationToken cancellationToken) =>
        FindAsync(
            path,
            async blob => (await blob.DownloadContentAsync(cancellationToken)).Value.Content.ToArray(),
            cancellationToken
        );

    public Task<Stream?> OpenReadAsync(string path, CancellationToken cancellationToken) =>
        FindAsync(path, blob => BlobReadStream.OpenAsync(blob, cancellationToken), cancellationToken);

    public Task<ObjectInfo?> StatAsync(string path, CancellationToken cancellationToken) =>
        FindAsync(
            path,
            async blob =>
            {
                var found = (await blob.GetPropertiesAsync(cancellationToken: cancellationToken)).Value;
                return new ObjectInfo(path, found.ContentLength, found.LastModified, Tag(found.ETag));
            },
            cancellationToken
        );

    // The client repeats a request whose reply was lost, so false can also mean that the first try landed.
    public Task<bool> PutIfAbsentAsync(
        string path,
        ReadOnlyMemory<byte> content,
        CancellationToken cancellationToken
    ) => UploadAsync(path, content, new BlobRequestConditions { IfNoneMatch = ETag.All }, cancellationToken);

    // A blob is durable before it can be seen.
    public Task FlushAsync(string folder, CancellationToken cancellationToken) => Task.CompletedTask;

    public Task PutAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellationToken) =>
        UploadAsync(path, content, conditions: null, cancellationToken);

    public Task<IObjectWriter> CreateAsync(string path, CancellationToken cancellationToken) =>
        Task.FromResult<IObjectWriter>(
            new BlobWriter(container.GetBlockBlobClient(_prefix + ObjectPath.Require(path)))
        );

    public IAsyncEnumerable<ObjectInfo> ListAsync(string folder, string? after, CancellationToken cancellationToken)
    {
        var options = new GetBlobsOptions
        {
            Prefix = folder.Length == 0 ? _prefix : $"{_prefix}{ObjectPath.Require(folder)}/",
        };
        return ItemsAsync(container.GetBlobsAsync(options, cancellationToken), cancellationToken)
            .Select(blob => new ObjectInfo(
                blob.Name[_prefix.Length..],
                blob.Properties.ContentLength ?? 0,
                blob.Properties.LastModified ?? default,
                Tag(blob.Properties.ETag)
            ))
            .Where(info => string.CompareOrdinal(info.Path, after) > 0 && ObjectPath.IsValid(info.Path));
    }

    public IAsyncEnumerable<string> ListTopAsync(CancellationToken cancellationToken) =>
        ItemsAsync(
                container.GetBlobsByHierarchyAsync(
                    new GetBlobsByHierarchyOptions { Prefix = _prefix, Delimiter = "/" },
                    cancellationToken
                ),
                cancellationToken
            )
            .Select(item => (item.IsPrefix ? item.Prefix[..^1] : item.Blob.Name)[_prefix.Length..])
            .Distinct()
            .Order(StringComparer.Ordinal);

    public Task DeleteAsync(string path, CancellationToken cancellationToken) =>
        FindAsync(
            path,
            blob => blob.DeleteAsync(DeleteSnapshotsOption.IncludeSnapshots, cancellationToken: cancellationToken),
            cancellationToken
        );

    private static string Tag(ETag? tag) => tag?.ToString().Trim('"') ?? "";

    private BlobClient Blob(string path) => container.GetBlobClient(_prefix + ObjectPath.Require(path));

    private Task<T?> FindAsync<T>(string path, Func<BlobClient, Task<T>> call, CancellationToken cancellationToken)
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
        // One request whatever the size: racers' blocks for one name would mix.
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

    private async IAsyncEnumerable<T> ItemsAsync<T>(
        AsyncPageable<T> listing,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
        where T : notnull
    {
        await using var pages = listing.AsPages(pageSizeHint: PageSize).GetAsyncEnumerator(cancellationToken);
        while (await BlobCalls.RunAsync(Locate(""), () => pages.MoveNextAsync().AsTask(), cancellationToken))
        {
            foreach (var item in pages.Current.Values)
            {
                yield return item;
            }
        }
    }
}
