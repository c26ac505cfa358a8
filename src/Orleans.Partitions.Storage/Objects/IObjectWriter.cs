namespace Orleans.Partitions.Storage.Objects;

/// <summary>An object being written. Disposing of it before it is complete discards it.</summary>
internal interface IObjectWriter : IAsyncDisposable
{
    /// <summary>
    /// Adds bytes, and blocks while storage is behind. It is synchronous because the Parquet encoder calls it.
    /// </summary>
    void Write(ReadOnlySpan<byte> bytes);

    /// <summary>Finishes the object, and waits until storage has all of it.</summary>
    Task CompleteAsync(CancellationToken cancellationToken);
}
