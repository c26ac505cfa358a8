namespace Orleans.Partitions.Client.Protocol.Writing;

/// <summary>
/// An append that has <see cref="Append.Inputs"/>. A silo of the first release refuses this type, whereas it would
/// commit the bare append and forget which files it took.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.new-files-append")]
internal sealed record NewFilesAppend(Append Append) : Change;
