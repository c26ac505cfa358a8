namespace Orleans.Partitions.Storage.Objects;

/// <summary>An object being written. Disposing of it before it is complete discards it.</summary>
internal interface IObjectWriter : IAsyncDisposable
{
    /// <summary>Adds bytes. It blocks when storage is behind, because the Parquet encoder calls it.</summary>
    void Write(ReadOnlySpan<byte> bytes);

    /// <summary>Flushes the object to storage.</summary>
    Task CompleteAsync(CancellationToken cancellationToken);
}
