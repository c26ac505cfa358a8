using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Storage.Scan;

/// <summary>A data file in memory.</summary>
/// <param name="File">What the log says of it.</param>
/// <param name="Location">Its path or URL, for errors.</param>
/// <param name="Bytes">All of it.</param>
internal sealed record FetchedFile(DataFile File, string Location, byte[] Bytes);
