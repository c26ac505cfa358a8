using System.Globalization;
using System.IO.Hashing;
using System.Runtime.InteropServices;
using Orleans.Partitions.Files;

namespace Orleans.Partitions.Storage.Log;

/// <summary>
/// A hash of what a checkpoint says, in any order. Page checksums do not cover the footer, where one changed letter
/// would hide a column and make the table look smaller.
/// </summary>
internal static class CheckpointFingerprint
{
    public const string Key = "orleans.partitions.fingerprint";

    public static string Of(
        TableMetadata metadata, IEnumerable<DataFile> files, IReadOnlyDictionary<string, string> domains, IReadOnlyDictionary<string, WriterMark> writers)
    {
        var sum = Hash(metadata.SchemaText, Hash(metadata.Id, (long)metadata.Codec));
        foreach (var file in files)
        {
            sum += Hash(file.Path, Hash(file.Region.Cell, file.Bytes) ^ Hash(file.Hash, file.Rows) ^ Hash(file.Order, file.Region.Generation));
        }

        foreach (var (name, configuration) in domains)
        {
            sum += Hash(name, Hash(configuration, 0));
        }

        foreach (var (writer, mark) in writers)
        {
            sum += Hash(writer, mark.Sequence ^ Hash("", mark.Updated));
        }

        return sum.ToString("x16", CultureInfo.InvariantCulture);
    }

    private static long Hash(string? text, long seed) => (long)XxHash3.HashToUInt64(MemoryMarshal.AsBytes(text.AsSpan()), seed);
}
