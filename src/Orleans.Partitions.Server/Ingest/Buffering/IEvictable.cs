namespace Orleans.Partitions.Server.Ingest.Buffering;

internal interface IEvictable
{
    long ResidentBytes { get; }

    /// <summary>Frees the memory that it holds now. It does not throw.</summary>
    Task EvictAsync();
}
