namespace Orleans.Partitions.Formats.Outputs;

/// <summary>
/// Hadoop, and so Spark, keeps the checksum of a local file <c>NAME</c> in <c>.NAME.crc</c> beside it. If the file is
/// replaced and that checksum stays, Spark takes the new file to be corrupt.
/// </summary>
internal static class HadoopChecksum
{
    /// <summary>Deletes the file's checksum, if it has one. Call this before the file is replaced or deleted.</summary>
    public static void Delete(string file)
    {
        var checksum = Path.Join(Path.GetDirectoryName(file), $".{Path.GetFileName(file)}.crc");
        if (File.Exists(checksum))
        {
            File.Delete(checksum);
        }
    }
}
