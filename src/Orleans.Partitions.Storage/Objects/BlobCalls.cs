using Azure;
using Azure.Storage.Blobs.Specialized;

namespace Orleans.Partitions.Storage.Objects;

/// <summary>Turns the Azure client's failures into I/O errors that carry no URL query, header or key.</summary>
internal static class BlobCalls
{
    public const int NotFound = 404;

    /// <summary>The blob's URL without its query, where a shared access signature would be.</summary>
    public static string Address(this BlobBaseClient blob) => blob.Uri.GetLeftPart(UriPartial.Path);

    public static async Task<T> RunAsync<T>(string address, Func<Task<T>> call, CancellationToken cancellationToken)
    {
        try
        {
            return await call();
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            cancellationToken.ThrowIfCancellationRequested();
            throw Failure(address, error);
        }
    }

    /// <summary>As <see cref="RunAsync"/>, but null when there is no such blob, or only a directory.</summary>
    public static Task<T?> FindAsync<T>(string address, Func<Task<T?>> call, CancellationToken cancellationToken)
        where T : class => RunAsync(address, () => NullIfAbsentAsync(call), cancellationToken);

    public static IOException Failure(string address, Exception error) =>
        error switch
        {
            RequestFailedException { Status: NotFound } => new FileNotFoundException($"{address} does not exist."),
            RequestFailedException { Status: > 0 } refusal => new IOException(
                $"Azure Storage answered {refusal.Status} {refusal.ErrorCode} for {address}."
            ),
            AggregateException { InnerException: { } first } => Failure(address, first),
            _ => new IOException(
                $"Azure Storage gave no answer for {address}: {error.GetBaseException().Message.Split('?', '\n')[0]}"
            ),
        };

    private static async Task<T?> NullIfAbsentAsync<T>(Func<Task<T?>> call)
        where T : class
    {
        try
        {
            return await call();
        }
        catch (RequestFailedException error)
            when (error.Status == NotFound || BlobDirectories.IsDirectoryRefusal(error))
        {
            return null;
        }
    }
}
