using System.Formats.Tar;
using System.IO.Compression;

namespace Orleans.Partitions.Testing;

/// <summary>The <c>.tar.gz</c> archives among the reference files.</summary>
public static class Archives
{
    /// <summary>Unpacks an archive of <see cref="Reference"/>, and returns the one folder that it holds.</summary>
    public static string Extract(string archive, TempFolder into)
    {
        using var tar = new GZipStream(File.OpenRead(Reference.Path(archive)), CompressionMode.Decompress);
        TarFile.ExtractToDirectory(tar, into.Path, overwriteFiles: false);
        return into[Path.GetFileName(archive)[..^".tar.gz".Length]];
    }
}
