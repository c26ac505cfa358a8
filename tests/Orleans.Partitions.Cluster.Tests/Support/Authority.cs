using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Orleans.Partitions.Cluster.Tests.Support;

/// <summary>A throw-away certificate authority that writes its files to a folder.</summary>
internal sealed class Authority : IDisposable
{
    public const string Password = "the-password-of-the-key";

    private readonly TempFolder _folder = new();
    private readonly X509Certificate2 _root;

    // Every authority has the same name, so only the signature tells them apart.
    public Authority()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=authority", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(true, false, 0, true));
        _root = request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-10), DateTimeOffset.UtcNow.AddDays(10));
        File = _folder.Write("authority.pem", _root.ExportCertificatePem());
    }

    public string File { get; }

    /// <summary>The TLS settings of a new member, whose certificate is in PEM files or in a PKCS #12 file with a password.</summary>
    public Dictionary<string, string> Issue(bool asPem = false, int daysLeft = 1)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var signed = new CertificateRequest("CN=member", key, HashAlgorithmName.SHA256).Create(
            _root,
            DateTimeOffset.UtcNow.AddDays(-5),
            DateTimeOffset.UtcNow.AddDays(daysLeft),
            RandomNumberGenerator.GetBytes(8)
        );
        using var whole = signed.CopyWithPrivateKey(key);
        var name = signed.SerialNumber;
        return new()
        {
            ["Partitions:Tls:Authority"] = File,
            ["Partitions:Tls:Certificate"] = asPem
                ? _folder.Write(name, signed.ExportCertificatePem())
                : _folder.Write(name, whole.Export(X509ContentType.Pkcs12, Password)),
            ["Partitions:Tls:Key"] = asPem ? _folder.Write($"{name}.key", key.ExportPkcs8PrivateKeyPem()) : null,
            ["Partitions:Tls:Password"] = asPem ? null : Password,
        };
    }

    public void Dispose()
    {
        _root.Dispose();
        _folder.Dispose();
    }
}
