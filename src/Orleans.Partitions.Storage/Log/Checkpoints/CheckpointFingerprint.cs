using System.Globalization;
using System.IO.Hashing;
using System.Runtime.InteropServices;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Storage.Log.Checkpoints;

/// <summary>
/// A hash of the table's state in a checkpoint, whatever the order of its actions. Page checksums do not cover the
/// Parquet footer, where one changed letter could hide a column and make the table look smaller. The fingerprint is
/// stored, so the way it is computed must never change.
/// </summary>
internal static class CheckpointFingerprint
{
    public const string Key = "orleans.partitions.fingerprint";

    public static string Of(
        Protocol protocol,
        TableMetadata metadata,
        IEnumerable<DataFile> files,
        IReadOnlyDictionary<string, string> domains,
        IReadOnlyDictionary<string, WriterMark> writers
    )
    {
        var features = string.Join(' ', protocol.ReaderFeatures.Concat(protocol.WriterFeatures));
        var sum = Hash(metadata.SchemaText, Hash(metadata.Id, Hash(features, protocol.Writer)));
        foreach (var file in files)
        {
            var fields =
                Hash(AddAction.Statistics(file), file.Bytes)
                ^ Hash(file.Hash, file.Modified ?? file.Added)
                ^ Hash(file.Region.Cell, file.Region.Generation);
            sum += Hash(file.Path, fields);

            // These add nothing for a file without them, so the fingerprints of format 1 stay as they are.
            sum += file.Vector is { } vector ? Hash(vector.Location, fields + vector.DeadRows) : 0;
            sum += file.PartitionValues.Aggregate(0L, (hash, pair) => Hash(pair.Value, Hash(pair.Key, hash + fields)));
        }

        foreach (var (name, configuration) in domains.Concat(metadata.Configuration))
        {
            sum += Hash(name, Hash(configuration, 0));
        }

        foreach (var (writer, mark) in writers)
        {
            sum += Hash(writer, mark.Sequence ^ Hash("", mark.Updated));
        }

        return sum.ToString("x16", CultureInfo.InvariantCulture);
    }

    private static long Hash(string? text, long seed) =>
        (long)XxHash3.HashToUInt64(MemoryMarshal.AsBytes(text.AsSpan()), seed);
}
