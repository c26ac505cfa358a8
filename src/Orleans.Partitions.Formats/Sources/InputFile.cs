using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Formats.Options;

namespace Orleans.Partitions.Formats.Sources;

/// <summary>
/// One file of an input. It can be opened many times at once, because standard input and pipes are first copied to a
/// temporary file.
/// </summary>
/// <param name="Name">What messages call it.</param>
/// <param name="Length">Its size as stored.</param>
/// <param name="OpenStored">Opens its bytes as stored, seekable and unbuffered.</param>
internal sealed record InputFile(string Name, long Length, Func<Stream> OpenStored)
{
    /// <summary>Its format. A file of unknown extension is CSV, or JSON Lines if it starts like JSON.</summary>
    public FileFormat Format { get; init; }

    public FileCompression Compression { get; init; }

    public static InputFile At(string path)
    {
        var fullPath = Path.GetFullPath(path);
        Stream Open() =>
            new FileStream(
                fullPath,
                FileMode.Open,
                FileAccess.Read,
                FileShare.ReadWrite | FileShare.Delete,
                bufferSize: 0
            );

        using var stream = Open();
        return stream.CanSeek ? new InputFile(path, stream.Length, Open) : CopyOf(path, stream);
    }

    /// <summary>A file with the rest of a stream that can be read only once.</summary>
    public static InputFile CopyOf(string name, Stream contents)
    {
        var copy = new TemporaryFile();
        contents.CopyTo(copy.Writer);
        copy.Writer.Flush();
        return new InputFile(name, copy.Writer.Length, copy.OpenRead);
    }

    /// <summary>
    /// Opens its contents, decompressed. The stream can seek when there is no <see cref="Compression"/>.
    /// </summary>
    public Stream Open() =>
        Compression == FileCompression.None ? OpenStored() : new DecompressingStream(Name, OpenStored(), Compression);
}
