using System.IO.Compression;
using Orleans.Partitions.Formats.Options;

namespace Orleans.Partitions.Formats.Sources;

/// <summary>One file of an input. It can be opened many times at once: standard input and pipes have been copied to disk.</summary>
/// <param name="Name">What messages call it.</param>
/// <param name="Length">Its size as stored.</param>
/// <param name="OpenStored">Opens its bytes as stored, seekable and unbuffered.</param>
internal sealed record InputFile(string Name, long Length, Func<Stream> OpenStored)
{
    /// <summary>Its format. A file of unknown extension is CSV, or JSON Lines if it starts like JSON.</summary>
    public FileFormat Format { get; init; }

    public Wrapping Wrapping { get; init; }

    public static InputFile At(string path) => new(
        path,
        new FileInfo(path).Length,
        () => new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0));

    /// <summary>Opens its contents, decompressed. The stream can seek when there is no <see cref="Wrapping"/>.</summary>
    public Stream Open() => Wrapping switch
    {
        Wrapping.Gzip => new GZipStream(OpenStored(), CompressionMode.Decompress),
        Wrapping.Zstd => new ZstdSharp.DecompressionStream(OpenStored(), leaveOpen: false),
        _ => OpenStored(),
    };
}
