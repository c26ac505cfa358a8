using System.Formats.Tar;
using System.IO.Compression;

namespace Orleans.Partitions.Testing;

/// <summary>The <c>.tar.gz</c> and <c>.tar.zst</c> archives among the reference files.</summary>
public static class Archives
{
    /// <summary>Unpacks an archive of <see cref="Reference"/>, and returns the one folder that it holds.</summary>
    /// <remarks>This project has no zstd library, so the caller of a <c>.tar.zst</c> brings one.</remarks>
    public static string Extract(string archive, TempFolder into, Func<Stream, Stream> decompressZstd = null)
    {
        using var file = File.OpenRead(Reference.Path(archive));
        using var tar = archive.EndsWith(".zst", StringComparison.Ordinal)
            ? decompressZstd(file)
            : new GZipStream(file, CompressionMode.Decompress);
        TarFile.ExtractToDirectory(tar, into.Path, overwriteFiles: false);
        return into[Path.GetFileName(archive).Split(".tar.")[0]];
    }
}
