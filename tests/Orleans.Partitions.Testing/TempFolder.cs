namespace Orleans.Partitions.Testing;

/// <summary>An empty folder that is deleted with its contents on disposal.</summary>
public sealed class TempFolder : IDisposable
{
    public string Path { get; } = Directory.CreateTempSubdirectory("partitions-test-").FullName;

    /// <summary>A path inside the folder. Nothing is created.</summary>
    public string this[string relative] => System.IO.Path.Combine(Path, relative);

    /// <summary>Writes a UTF-8 file, with any folders it needs, and returns its path.</summary>
    public string Write(string relative, string text) => Write(relative, System.Text.Encoding.UTF8.GetBytes(text));

    public string Write(string relative, byte[] bytes)
    {
        Directory.CreateDirectory(System.IO.Path.GetDirectoryName(this[relative]));
        File.WriteAllBytes(this[relative], bytes);
        return this[relative];
    }

    /// <summary>Copies another folder's files into this one, and returns the path of the copy.</summary>
    public string CopyIn(string folder, string relative)
    {
        foreach (var file in Directory.GetFiles(folder, "*", SearchOption.AllDirectories))
        {
            Write(
                System.IO.Path.Combine(relative, System.IO.Path.GetRelativePath(folder, file)),
                File.ReadAllBytes(file)
            );
        }

        return this[relative];
    }

    public override string ToString() => Path;

    public void Dispose()
    {
        try
        {
            Directory.Delete(Path, recursive: true);
        }
        catch (IOException)
        {
            // Something may still be writing in the folder. That must not hide the test's own result.
        }
    }
}
