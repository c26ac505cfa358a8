namespace Orleans.Partitions.Server.Ingest.Buffering;

/// <summary>A buffer that a <see cref="BufferPool"/> can ask to give its memory back.</summary>
internal interface IEvictable
{
    long ResidentBytes { get; }

    /// <summary>Frees the memory that it holds now. It does not throw.</summary>
    Task EvictAsync();
}
